package multiradio

import (
	"time"

	"meshemu/protocols"
)

// A destination remembers packets for longer than one copy can trail another through full queues.
const (
	deliveredLimit    = 1 << 15
	deliveredLifetime = 2 * time.Minute
)

// A forwarder that forgets too soon only sends a copy more, so it can remember less.
const (
	ForwardedLimit    = 4096
	ForwardedLifetime = 20 * time.Second
)

// PacketID is what all copies of a packet have in common.
type PacketID struct {
	Origin protocols.NodeID
	Serial uint32
}

// NextID numbers a packet that enters the mesh at this node.
func (n *Node) NextID() PacketID {
	n.serial++
	return PacketID{n.host.ID(), n.serial}
}

// Deliver hands the first copy of a packet to the applications, and reports whether this was it.
func (n *Node) Deliver(id PacketID, packet protocols.Packet) bool {
	first := n.delivered.Add(id, struct{}{}, n.host.Now())
	if first {
		n.host.Deliver(packet)
	} else {
		n.surplus.Add(1)
	}
	return first
}

// Destination returns the other node that has the address.
func (n *Node) Destination(address protocols.Address) (protocols.NodeID, bool) {
	to, ok := n.host.Network().Owner(address)
	return to, ok && to != n.host.ID()
}
