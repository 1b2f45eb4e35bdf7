package hosted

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

// sender is where programs' packets go.
type sender interface {
	Inject(now time.Duration, packet protocols.Packet)
	Join(now time.Duration, group protocols.Address)
	Leave(now time.Duration, group protocols.Address)
}

// tunnel is a node's TUN device.
type tunnel struct {
	fd      int
	buffer  [protocols.MaxPacket]byte
	joined  map[protocols.Address]bool
	numbers map[protocols.Address]uint16
	order   sequencer
}

// openTunnel makes the device. If reorderWait is above zero, unicast packets are delivered in order, and
// wait up to that long for earlier ones.
func openTunnel(address protocols.Address, reorderWait time.Duration) (*tunnel, error) {
	t := &tunnel{joined: map[protocols.Address]bool{}, numbers: map[protocols.Address]uint16{}}
	t.order = sequencer{patience: reorderWait, release: t.write}
	size := mtu
	if t.ordered() {
		size -= numberLen
	}
	var err error
	t.fd, err = netdev.AddTUN(address, size)
	return t, err
}

func (t *tunnel) ordered() bool { return t.order.patience > 0 }

// read passes on what programs have sent.
func (t *tunnel) read(now time.Duration, node sender) error {
	for range burst {
		n, err := poll.Read(t.fd, t.buffer[:])
		if err != nil {
			return fmt.Errorf("reading %s: %w", netdev.TUNName, err)
		}
		if n == 0 {
			break
		}
		if packet, ok := protocols.ParsePacket(slices.Clone(t.buffer[:n])); ok {
			t.send(now, node, packet)
		}
	}
	return nil
}

func (t *tunnel) send(now time.Duration, node sender, packet protocols.Packet) {
	to := packet.Destination()
	switch {
	case packet[ipv4.Protocol] == unix.IPPROTO_IGMP:
		t.follow(now, node, packet)
		return
	case to.IsGroup() && packet[ipv4.TTL] == 1:
		packet[ipv4.TTL] = groupTTL
		reseal(packet, ipv4.HeaderLen(packet))
	case t.ordered() && !to.IsGroup() && to != protocols.BroadcastAddress:
		if marked, ok := numbered(packet, t.numbers[to]); ok {
			packet = marked
			t.numbers[to]++
		}
	}
	node.Inject(now, packet)
}

// follow tells the node of joins and leaves. The kernel repeats its reports.
func (t *tunnel) follow(now time.Duration, node sender, packet protocols.Packet) {
	switch group, joined, ok := membership(packet); {
	case !ok || t.joined[group] == joined:
	case joined:
		t.joined[group] = true
		node.Join(now, group)
	default:
		delete(t.joined, group)
		node.Leave(now, group)
	}
}

// deliver hands a packet to the programs, now or when its turn comes.
func (t *tunnel) deliver(now time.Duration, packet protocols.Packet) {
	if t.ordered() {
		if plain, number, ok := unnumbered(packet); ok {
			t.order.add(now, number, plain)
			return
		}
	}
	t.write(packet)
}

func (t *tunnel) write(packet protocols.Packet) {
	_, _ = poll.Write(t.fd, packet) // It fails only if a user has taken the device down.
}
