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

// Link joins two nodes in the oracle's view, with the same delivery both ways.
type Link struct {
	A, B     protocols.NodeID
	Delivery float64
}

// Join returns a Link.
func Join(a, b protocols.NodeID, delivery float64) Link { return Link{a, b, delivery} }

// Chain returns perfect links from each of that many nodes to the next.
func Chain(nodes int) []Link {
	var links []Link
	for node := range protocols.NodeID(nodes - 1) {
		links = append(links, Link{node, node + 1, 1})
	}
	return links
}

// Graph returns the view that has those links.
func Graph(nodes int, links ...Link) *protocols.Graph {
	g := &protocols.Graph{Links: make([][]protocols.Link, nodes)}
	for _, l := range links {
		g.Links[l.A] = append(g.Links[l.A], protocols.Link{To: l.B, Delivery: l.Delivery, Reverse: l.Delivery})
		g.Links[l.B] = append(g.Links[l.B], protocols.Link{To: l.A, Delivery: l.Delivery, Reverse: l.Delivery})
	}
	for _, from := range g.Links {
		slices.SortFunc(from, func(x, y protocols.Link) int { return int(x.To) - int(y.To) })
	}
	return g
}

// Mesh is a set of nodes whose frames never collide, and cross every link unless Lose says otherwise.
type Mesh struct {
	Hosts []*hosttest.Host
	Nodes []protocols.Protocol
	// Lose, if set, is asked about every frame at every neighbour.
	Lose func(t protocols.Transmission, at protocols.NodeID) bool
	// Air holds all that has been sent.
	Air []protocols.Transmission

	settings protocols.Settings
	graph    *protocols.Graph
	sent     map[protocols.NodeID][]protocols.Packet
	serial   int
}

// New starts that many nodes.
func New(settings protocols.Settings, nodes int, links ...Link) *Mesh {
	m := &Mesh{settings: settings, graph: Graph(nodes, links...), sent: map[protocols.NodeID][]protocols.Packet{}}
	for id := range protocols.NodeID(nodes) {
		host := hosttest.New(id, nodes)
		host.Graph = m.graph
		m.Hosts, m.Nodes = append(m.Hosts, host), append(m.Nodes, settings.New(host))
	}
	return m
}

// Restart gives a node a fresh state. Its host keeps what has been delivered.
func (m *Mesh) Restart(id protocols.NodeID) {
	old, host := m.Hosts[id], hosttest.New(id, len(m.Hosts))
	host.Graph, host.Delivered = old.Graph, old.Delivered
	host.Advance(old.Now())
	m.Hosts[id], m.Nodes[id] = host, m.settings.New(host)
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

// Advance moves every node's clock, and sends nothing.
func (m *Mesh) Advance(by time.Duration) {
	for _, host := range m.Hosts {
		host.Advance(by)
	}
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

// Count returns a node's counter.
func (m *Mesh) Count(id protocols.NodeID, name string) int { return int(*m.Hosts[id].Counter(name)) }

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
		m := New(settings, nodes, Chain(nodes)...)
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
