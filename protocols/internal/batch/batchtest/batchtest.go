// Package batchtest runs a few nodes of a batching protocol on an air that the test controls.
package batchtest

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

// Mesh is a set of nodes whose frames never collide, and cross every link unless Lose says otherwise.
type Mesh struct {
	*hosttest.Mesh
	// Lose, if set, is asked about every frame at every neighbour.
	Lose func(t protocols.Transmission, at protocols.NodeID) bool
	// Air holds all that has been sent.
	Air []protocols.Transmission

	graph  *protocols.Graph
	sent   map[protocols.NodeID][]protocols.Packet
	serial int
}

// New starts that many nodes, with an oracle that knows the links.
func New(settings protocols.Settings, nodes int, links ...hosttest.Link) *Mesh {
	graph := hosttest.Graph(nodes, links...)
	return &Mesh{Mesh: hosttest.NewMesh(settings, nodes, graph), graph: graph, sent: map[protocols.NodeID][]protocols.Packet{}}
}

// Send gives a node that many packets for another, of differing lengths.
func (m *Mesh) Send(from, to protocols.NodeID, packets int) {
	for range packets {
		m.serial++
		packet := hosttest.Packet(from, to.Address(), m.serial, 1400-m.serial*37%1400)
		m.sent[to] = append(m.sent[to], packet)
		m.Nodes[from].Send(packet)
	}
}

// Transmit has a node send one frame, and returns it if there was one.
func (m *Mesh) Transmit(id protocols.NodeID) (protocols.Transmission, bool) {
	t, ok := m.Nodes[id].Pull(0)
	if !ok {
		return t, false
	}
	t.From = id
	t.Started()
	m.Air = append(m.Air, t)
	outcome := protocols.Outcome{Attempts: 1}
	for _, link := range m.graph.Links[id] {
		if m.Lose == nil || !m.Lose(t, link.To) {
			outcome.Acknowledged = outcome.Acknowledged || link.To == t.To
			m.Nodes[link.To].Receive(0, t.Frame)
		}
	}
	if t.Finished != nil {
		t.Finished(outcome)
	}
	return t, true
}

// Run gives each node a chance to send in every millisecond.
func (m *Mesh) Run(span time.Duration) {
	for range span / time.Millisecond {
		m.Advance(time.Millisecond)
		for id := range protocols.NodeID(len(m.Nodes)) {
			m.Transmit(id)
		}
	}
}

// Check fails the test unless a node has delivered all that was sent to it, once and in order, and
// the mesh has fallen silent.
func (m *Mesh) Check(t testing.TB, to protocols.NodeID) {
	t.Helper()
	got, want := m.Hosts[to].Delivered, m.sent[to]
	if !slices.EqualFunc(got, want, func(a, b protocols.Packet) bool { return bytes.Equal(a, b) }) {
		t.Errorf("the %d packets delivered are not the %d sent", len(got), len(want))
	}
	frames := len(m.Air)
	if m.Run(time.Second); len(m.Air) > frames {
		t.Errorf("%d more frames were sent afterwards", len(m.Air)-frames)
	}
}

// Fuzz feeds altered frames of a real transfer to nodes that are in the middle of it.
func Fuzz(f *testing.F, settings protocols.Settings) {
	const nodes = 3
	start := func(span time.Duration) *Mesh {
		m := New(settings, nodes, hosttest.Chain(nodes)...)
		m.Lose = func(protocols.Transmission, protocols.NodeID) bool { return len(m.Air) == 3 }
		m.Send(0, nodes-1, 12)
		m.Run(span)
		return m
	}
	for i, t := range start(200 * time.Millisecond).Air {
		if i%4 == 0 || t.To != protocols.Broadcast {
			f.Add(uint8(t.From), uint8(t.To), t.Payload)
			f.Add(uint8(t.From), uint8(t.To), t.Payload[:min(i, len(t.Payload))])
		}
	}
	f.Fuzz(func(t *testing.T, from, to uint8, payload []byte) {
		m := start(8 * time.Millisecond)
		for _, node := range m.Nodes {
			node.Receive(0, protocols.Frame{From: protocols.NodeID(from), To: protocols.NodeID(to), Type: protocols.EtherMesh, Payload: payload})
			node.Tables()
		}
		m.Run(20 * time.Millisecond)
		for _, sent := range m.Air {
			if len(sent.Payload) > max(protocols.MaxPayload, len(payload)) {
				t.Fatalf("sent %d bytes", len(sent.Payload))
			}
		}
	})
}
