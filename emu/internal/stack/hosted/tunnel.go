package hosted

import (
	"fmt"
	"os"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/poll"
	"meshemu/emu/internal/stack"
	"meshemu/internal/ipv4"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
)

const (
	mtu = 1500
	// burst is how many packets are read before the radios get their turn.
	burst = 32
	// groupTTL replaces a multicast socket's default of 1: to programs the whole mesh is one link.
	groupTTL = 64
)

// tunnel is a node's TUN device.
type tunnel struct {
	id    protocols.NodeID
	nodes int
	host  *node.Host
	fd    int

	buffer  [protocols.MaxPacket]byte
	joined  map[protocols.Address]bool
	numbers map[protocols.Address]uint16
	order   sequencer
	// errors holds ICMP messages, which cannot be sent from within the protocol's call.
	errors []protocols.Packet
	// early holds numbered packets that are yet to be put in order.
	early []protocols.Packet
	// due is when settle next has work.
	due time.Duration
	// written says that the kernel has been given a packet.
	written bool

	// numbering is set on the virtual clock, and groups too if the node's programs can join any.
	numbering *stack.Numbering
	groups    *os.File
}

func openTunnel(setup *control.Setup, host *node.Host, multicast bool) (t *tunnel, err error) {
	t = &tunnel{
		id: setup.Node.ID, nodes: setup.Node.Network.Size(), host: host, due: linkem.Never,
		joined: map[protocols.Address]bool{}, numbers: map[protocols.Address]uint16{},
	}
	t.order = sequencer{patience: setup.ReorderWait, release: t.write}
	size := mtu
	if t.ordered() {
		size -= numberLen
	}
	if t.fd, err = netdev.AddTUN(t.id.Address(), size); err != nil || !setup.Lockstep {
		return t, err
	}
	if t.numbering = new(stack.Numbering); multicast && !setup.Programs.Idle() {
		t.groups, err = os.Open("/proc/net/igmp")
	}
	return t, err
}

// ordered reports whether unicast packets wait for earlier ones.
func (t *tunnel) ordered() bool { return t.order.patience > 0 }

// read passes on what programs have sent.
func (t *tunnel) read(now time.Duration) error {
	for range burst {
		n, err := poll.Read(t.fd, t.buffer[:])
		if err != nil {
			return fmt.Errorf("reading %s: %w", netdev.TUNName, err)
		}
		if n == 0 {
			break
		}
		if packet, ok := protocols.ParsePacket(slices.Clone(t.buffer[:n])); ok {
			t.send(now, packet)
		}
	}
	return nil
}

func (t *tunnel) send(now time.Duration, packet protocols.Packet) {
	if packet[ipv4.Protocol] == unix.IPPROTO_IGMP {
		if group, joined, ok := membership(packet); ok && t.numbering == nil {
			t.follow(now, group, joined)
		}
		return
	}
	if t.numbering != nil {
		if givesUpReassembly(packet) {
			return
		}
		t.numbering.Renumber(packet)
	}
	switch to := packet.Destination(); {
	case to == subnetBroadcast:
		for other := range protocols.NodeID(t.nodes) {
			if other != t.id {
				t.host.Inject(now, readdressed(packet, other.Address()))
			}
		}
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
	t.host.Inject(now, packet)
}

// deliver hands a packet to the programs, now or when its turn comes.
func (t *tunnel) deliver(packet protocols.Packet) {
	if isBroadcastCopy(packet) {
		packet = readdressed(packet, subnetBroadcast)
	} else if t.ordered() && isNumbered(packet) {
		t.early, t.due = append(t.early, packet), 0
		return
	}
	t.write(packet)
}

// dropped answers a packet whose time to live has run out, so that traceroute works.
func (t *tunnel) dropped(packet protocols.Packet, cause protocols.DropCause) {
	if cause != protocols.DropHopLimit {
		return
	}
	if message, ok := timeExceeded(t.id.Address(), packet); ok {
		t.errors, t.due = append(t.errors, message), 0
	}
}

func (t *tunnel) settle(now time.Duration) {
	if t.groups != nil {
		t.followList(now, t.groups)
	}
	if now < t.due {
		return
	}
	for _, packet := range t.early {
		plain, number, _ := unnumbered(packet)
		t.order.add(now, number, plain)
	}
	messages := t.errors
	t.early, t.errors, t.due = nil, nil, t.order.expire(now)
	for _, message := range messages {
		if message.Destination() == t.id.Address() {
			t.write(message)
		} else {
			t.host.Inject(now, message)
		}
	}
}

func (t *tunnel) write(packet protocols.Packet) {
	t.written = true
	_, _ = poll.Write(t.fd, packet) // It fails only if a user has taken the device down.
}
