package node

import (
	"time"

	"meshemu/node/internal/flows"
	"meshemu/protocols"
)

// Step is something that happens to a packet inside a node.
type Step string

// The steps.
const (
	PacketSent      Step = "sent"
	PacketDelivered Step = "delivered"
	PacketDropped   Step = "dropped"
)

// PacketEvent is a step of one packet. It is plain data.
type PacketEvent struct {
	At     time.Duration
	Node   protocols.NodeID
	Step   Step
	Packet PacketID
	// Cause is set for a drop.
	Cause protocols.DropCause
}

// PacketID tells a packet from others, wherever it is in the mesh.
type PacketID struct {
	From, To protocols.Address
	// ID is the IP header's. Flow and Sequence are set for a generated packet.
	ID       uint16
	Flow     int
	Sequence uint32
}

// Identify returns a packet's identity.
func Identify(p protocols.Packet) PacketID {
	stamp, _, _ := flows.ReadStamp(p)
	return PacketID{p.Source(), p.Destination(), uint16(p[4])<<8 | uint16(p[5]), stamp.Flow, stamp.Sequence}
}

func (h *Host) trace(step Step, p protocols.Packet, cause protocols.DropCause) {
	if h.Trace != nil {
		h.Trace(PacketEvent{h.clock.Now(), h.config.ID, step, Identify(p), cause})
	}
}
