// Package meshtest joins protocol instances by an air with no timing, in which a test decides who
// hears each frame. Every node has the oracle, which does not learn of cut links.
package meshtest

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

// Mesh is the nodes and the air.
type Mesh struct {
	*hosttest.Mesh
	// Hears decides whether a neighbour decodes one attempt at a frame. If it is nil, all do.
	Hears func(frame protocols.Frame, node protocols.NodeID) bool
	// Sent holds every data frame so far, once however many attempts it took.
	Sent []protocols.Frame

	graph  *protocols.Graph
	serial int
}

// New starts a protocol on each of so many nodes.
func New(settings protocols.Settings, nodes int, links []hosttest.Link) *Mesh {
	graph := hosttest.Graph(nodes, links...)
	return &Mesh{Mesh: hosttest.NewMesh(settings, nodes, graph), graph: graph}
}

// Cut returns a Hears under which nothing passes between two nodes.
func Cut(a, b protocols.NodeID) func(protocols.Frame, protocols.NodeID) bool {
	return func(frame protocols.Frame, node protocols.NodeID) bool {
		return (frame.From != a || node != b) && (frame.From != b || node != a)
	}
}

// Offer gives one node a packet for another.
func (m *Mesh) Offer(from, to protocols.NodeID) {
	m.serial++
	m.Nodes[from].Send(hosttest.Packet(from, to.Address(), m.serial, 20))
}

// Carry offers a packet, lets the nodes take turns until all are silent, and then lets time pass.
// It returns the data frames that were sent.
func (m *Mesh) Carry(from, to protocols.NodeID, pause time.Duration) []protocols.Frame {
	first := len(m.Sent)
	m.Offer(from, to)
	for busy := true; busy; {
		busy = false
		for id := range m.Nodes {
			busy = m.Step(protocols.NodeID(id)) || busy
		}
	}
	m.Advance(pause)
	return m.Sent[first:]
}

// Step has a node send its next frame, with retries, and reports whether it had one.
func (m *Mesh) Step(id protocols.NodeID) bool {
	t, ok := m.Nodes[id].Pull(0)
	if !ok {
		return false
	}
	t.From = id
	if t.Attempts == 0 {
		t.Attempts = m.Hosts[id].Net.Attempts
	}
	if !t.Control {
		m.Sent = append(m.Sent, t.Frame)
	}
	t.Started()
	var outcome protocols.Outcome
	for ; outcome.Attempts < t.Attempts && !outcome.Acknowledged; outcome.Attempts++ {
		for _, link := range m.graph.Links[id] {
			if m.Hears == nil || m.Hears(t.Frame, link.To) {
				m.Nodes[link.To].Receive(0, t.Frame)
				outcome.Acknowledged = outcome.Acknowledged || link.To == t.To
			}
		}
	}
	t.Finished(outcome)
	return true
}

// Grid returns the links of side × side nodes, each joined to the eight around it.
func Grid(side int, delivery float64) []hosttest.Link {
	var links []hosttest.Link
	for a := range side * side {
		for b := a + 1; b < side*side; b++ {
			if across := a%side - b%side; b/side-a/side <= 1 && across*across <= 1 {
				links = append(links, hosttest.Join(protocols.NodeID(a), protocols.NodeID(b), delivery))
			}
		}
	}
	return links
}
