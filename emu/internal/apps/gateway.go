// Package apps joins a node's real programs to its protocol, through a TUN device.
package apps

import (
	"fmt"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/poll"
	"meshemu/internal/ipv4"
	"meshemu/protocols"
)

const (
	mtu = 1500
	// burst is how many packets are read before the radios get their turn.
	burst = 32
	// groupTTL replaces a multicast socket's default of 1: to programs the whole mesh is one link.
	groupTTL = 64
)

// Node is where programs' packets go.
type Node interface {
	Inject(now time.Duration, packet protocols.Packet)
	Join(now time.Duration, group protocols.Address)
	Leave(now time.Duration, group protocols.Address)
}

// Gateway is a node's TUN device.
type Gateway struct {
	fd      int
	buffer  [protocols.MaxPacket]byte
	joined  map[protocols.Address]bool
	numbers map[protocols.Address]uint16
	order   sequencer
}

// Open makes the device. If reorderWait is above zero, unicast packets are delivered in order, and
// wait up to that long for earlier ones.
func Open(address protocols.Address, reorderWait time.Duration) (*Gateway, error) {
	g := &Gateway{joined: map[protocols.Address]bool{}, numbers: map[protocols.Address]uint16{}}
	g.order = sequencer{patience: reorderWait, release: g.write}
	size := mtu
	if g.ordered() {
		size -= numberLen
	}
	var err error
	g.fd, err = netdev.AddTUN(address, size)
	return g, err
}

func (g *Gateway) ordered() bool { return g.order.patience > 0 }

// FD returns the descriptor, for polling.
func (g *Gateway) FD() int { return g.fd }

// Read passes on what programs have sent.
func (g *Gateway) Read(now time.Duration, node Node) error {
	for range burst {
		n, err := poll.Read(g.fd, g.buffer[:])
		if err != nil {
			return fmt.Errorf("reading %s: %w", netdev.TUNName, err)
		}
		if n == 0 {
			break
		}
		if packet, ok := protocols.ParsePacket(slices.Clone(g.buffer[:n])); ok {
			g.send(now, node, packet)
		}
	}
	return nil
}

func (g *Gateway) send(now time.Duration, node Node, packet protocols.Packet) {
	to := packet.Destination()
	switch {
	case packet[ipv4.Protocol] == unix.IPPROTO_IGMP:
		g.follow(now, node, packet)
		return
	case to.IsGroup() && packet[ipv4.TTL] == 1:
		packet[ipv4.TTL] = groupTTL
		reseal(packet, ipv4.HeaderLen(packet))
	case g.ordered() && !to.IsGroup() && to != protocols.BroadcastAddress:
		if marked, ok := numbered(packet, g.numbers[to]); ok {
			packet = marked
			g.numbers[to]++
		}
	}
	node.Inject(now, packet)
}

// follow tells the node of joins and leaves. The kernel repeats its reports.
func (g *Gateway) follow(now time.Duration, node Node, packet protocols.Packet) {
	switch group, joined, ok := membership(packet); {
	case !ok || g.joined[group] == joined:
	case joined:
		g.joined[group] = true
		node.Join(now, group)
	default:
		delete(g.joined, group)
		node.Leave(now, group)
	}
}

// Deliver hands a packet to the programs, now or when its turn comes.
func (g *Gateway) Deliver(now time.Duration, packet protocols.Packet) {
	if g.ordered() {
		if plain, number, ok := unnumbered(packet); ok {
			g.order.add(now, number, plain)
			return
		}
	}
	g.write(packet)
}

// Settle delivers the packets that have waited long enough, and returns when to call it next.
func (g *Gateway) Settle(now time.Duration) time.Duration { return g.order.expire(now) }

func (g *Gateway) write(packet protocols.Packet) {
	_, _ = poll.Write(g.fd, packet) // It fails only if a user has taken the device down.
}
