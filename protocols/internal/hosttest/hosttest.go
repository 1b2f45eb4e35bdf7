// Package hosttest is a host for unit tests of one protocol instance, with no medium behind it.
package hosttest

import (
	"math/rand/v2"
	"strconv"
	"time"

	"meshemu/internal/rng"
	"meshemu/internal/timers"
	"meshemu/internal/udp"
	"meshemu/protocols"
)

// Host implements protocols.Host, and keeps what the protocol does for the test to look at.
type Host struct {
	Node protocols.NodeID
	Net  protocols.Network
	// Graph is what Oracle returns.
	Graph *protocols.Graph

	Delivered        []protocols.Packet
	Drops            map[protocols.DropCause]int
	Wakes, Revisions int
	// Marks holds the latest value of each.
	Marks map[string]string

	clock    timers.Clock
	random   *rand.Rand
	counters map[string]*protocols.Counter
}

// New returns the host of one node among n1, n2, ..., each with one 802.11b radio.
func New(id protocols.NodeID, nodes int) *Host {
	const mbps = protocols.Mbps
	h := &Host{
		Node: id,
		Net: protocols.Network{
			Radios: 1, Rate: 11 * mbps, Rates: []protocols.Rate{mbps, 2 * mbps, 5500 * protocols.Kbps, 11 * mbps},
			Attempts: 7, Queue: 100,
			Probe: protocols.ProbeSettings{Interval: time.Second, Window: 10 * time.Second, Size: 134, Flood: 5 * time.Second},
		},
		Drops:    map[protocols.DropCause]int{},
		Marks:    map[string]string{},
		random:   rng.New(1, "node", int(id)).Rand(),
		counters: map[string]*protocols.Counter{},
	}
	for i := range nodes {
		h.Net.Names = append(h.Net.Names, "n"+strconv.Itoa(i+1))
	}
	return h
}

// Advance moves the clock, and fires each timer at its own instant.
func (h *Host) Advance(by time.Duration) {
	end := h.clock.Now() + by
	for h.clock.Next() <= end {
		h.clock.MoveTo(h.clock.Next())
		h.clock.FireOne()
	}
	h.clock.MoveTo(end)
}

// Transmit pulls one frame and takes it through a single attempt, which succeeds if it is a unicast.
func (h *Host) Transmit(p protocols.Protocol, radio protocols.Radio) (protocols.Frame, bool) {
	t, ok := p.Pull(radio)
	if !ok {
		return protocols.Frame{}, false
	}
	if t.Started != nil {
		t.Started()
	}
	if t.Finished != nil {
		t.Finished(protocols.Outcome{Attempts: 1, Acknowledged: t.To != protocols.Broadcast, Rate: h.Net.Rate})
	}
	t.From = h.Node
	return t.Frame, true
}

// Packet returns a UDP packet with size bytes of payload, which differ with the serial number.
func Packet(from protocols.NodeID, to protocols.Address, serial, size int) protocols.Packet {
	payload, stream := make([]byte, size), rng.New(uint64(serial), "payload")
	for i := range payload {
		payload[i] = byte(stream.Uint64())
	}
	return udp.Build(udp.Header{From: from.Address(), To: to, FromPort: 9, ToPort: 9, ID: uint16(serial), TTL: 64}, payload)
}

// ID returns Node.
func (h *Host) ID() protocols.NodeID { return h.Node }

// Network returns Net.
func (h *Host) Network() *protocols.Network { return &h.Net }

// Now returns the time that Advance has reached.
func (h *Host) Now() time.Duration { return h.clock.Now() }

// NewTimer returns a timer that Advance fires.
func (h *Host) NewTimer(fire func()) protocols.Timer { return h.clock.NewTimer(fire) }

// Rand returns a stream seeded by the node's id.
func (h *Host) Rand() *rand.Rand { return h.random }

// Wake counts the call.
func (h *Host) Wake(protocols.Radio) { h.Wakes++ }

// Revise counts the call.
func (h *Host) Revise(protocols.Radio) { h.Revisions++ }

// Deliver appends to Delivered.
func (h *Host) Deliver(p protocols.Packet) { h.Delivered = append(h.Delivered, p) }

// Drop counts the cause.
func (h *Host) Drop(_ protocols.Packet, cause protocols.DropCause) { h.Drops[cause]++ }

// Oracle returns Graph.
func (h *Host) Oracle() *protocols.Graph { return h.Graph }

// Counter returns the counter of that name.
func (h *Host) Counter(name string) *protocols.Counter {
	if h.counters[name] == nil {
		h.counters[name] = new(protocols.Counter)
	}
	return h.counters[name]
}

// Mark sets an entry of Marks.
func (h *Host) Mark(name, value string) { h.Marks[name] = value }
