// Package meshtest joins protocol instances by an air with no timing, in which a test decides who
// hears each frame. Every node has the oracle, which does not learn of cut links.
package meshtest

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

// Link joins two nodes on the first radio. The oracle reports Delivery in both directions.
type Link struct {
	A, B     protocols.NodeID
	Delivery float64
}

// Mesh is the nodes and the air.
type Mesh struct {
	Hosts []*hosttest.Host
	Nodes []protocols.Protocol
	// Hears decides whether a neighbour decodes one attempt at a frame. If it is nil, all do.
	Hears func(frame protocols.Frame, node protocols.NodeID) bool
	// Sent holds every data frame so far, once however many attempts it took.
	Sent []protocols.Frame

	graph  *protocols.Graph
	serial int
}

// Graph returns the oracle's view of links, which must be sorted by A and then B, with A below B.
func Graph(nodes int, links []Link) *protocols.Graph {
	graph := &protocols.Graph{Links: make([][]protocols.Link, nodes)}
	for _, l := range links {
		link := protocols.Link{To: l.B, Delivery: l.Delivery, Reverse: l.Delivery, Rate: 11 * protocols.Mbps}
		graph.Links[l.A] = append(graph.Links[l.A], link)
		link.To = l.A
		graph.Links[l.B] = append(graph.Links[l.B], link)
	}
	return graph
}

// New starts a protocol on each of so many nodes.
func New(settings protocols.Settings, nodes int, links []Link) *Mesh {
	m := &Mesh{graph: Graph(nodes, links)}
	for id := range protocols.NodeID(nodes) {
		host := hosttest.New(id, nodes)
		host.Graph = m.graph
		m.Hosts, m.Nodes = append(m.Hosts, host), append(m.Nodes, settings.New(host))
	}
	return m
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

// Advance moves every node's clock.
func (m *Mesh) Advance(by time.Duration) {
	for _, host := range m.Hosts {
		host.Advance(by)
	}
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

// Count returns a counter's sum over all nodes.
func (m *Mesh) Count(name string) int {
	sum := 0
	for _, host := range m.Hosts {
		sum += int(*host.Counter(name))
	}
	return sum
}

// Grid returns the links of side × side nodes, each joined to the eight around it.
func Grid(side int, delivery float64) []Link {
	var links []Link
	for a := range side * side {
		for b := a + 1; b < side*side; b++ {
			if across := a%side - b%side; b/side-a/side <= 1 && across*across <= 1 {
				links = append(links, Link{protocols.NodeID(a), protocols.NodeID(b), delivery})
			}
		}
	}
	return links
}
