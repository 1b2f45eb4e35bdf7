package hosttest

import (
	"slices"
	"time"

	"meshemu/protocols"
)

// Link joins two nodes on the first radio, with the same delivery both ways.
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
		link := protocols.Link{To: l.B, Delivery: l.Delivery, Reverse: l.Delivery, Rate: 11 * protocols.Mbps}
		g.Links[l.A] = append(g.Links[l.A], link)
		link.To = l.A
		g.Links[l.B] = append(g.Links[l.B], link)
	}
	for _, from := range g.Links {
		slices.SortFunc(from, func(x, y protocols.Link) int { return int(x.To) - int(y.To) })
	}
	return g
}

// Mesh is one protocol on several hosts whose clocks move together. The air between them is its user's to make.
type Mesh struct {
	Hosts []*Host
	Nodes []protocols.Protocol

	// ClocksRestart has a restarted node's clock begin at zero, where it otherwise runs on.
	ClocksRestart bool

	settings protocols.Settings
}

// NewMesh starts a protocol on each of so many nodes. The oracle may be nil.
func NewMesh(settings protocols.Settings, nodes int, oracle *protocols.Graph) *Mesh {
	m := &Mesh{settings: settings}
	for id := range protocols.NodeID(nodes) {
		host := New(id, nodes)
		host.Graph = oracle
		m.Hosts, m.Nodes = append(m.Hosts, host), append(m.Nodes, settings.New(host))
	}
	return m
}

// Restart gives a node a fresh state. Its host keeps what has been delivered.
func (m *Mesh) Restart(id protocols.NodeID) {
	old, host := m.Hosts[id], New(id, len(m.Hosts))
	host.Graph, host.Delivered = old.Graph, old.Delivered
	if !m.ClocksRestart {
		host.Advance(old.Now())
	}
	m.Hosts[id], m.Nodes[id] = host, m.settings.New(host)
}

// Advance moves every node's clock, and sends nothing.
func (m *Mesh) Advance(by time.Duration) {
	for _, host := range m.Hosts {
		host.Advance(by)
	}
}

// Count returns one of a node's counters.
func (m *Mesh) Count(id protocols.NodeID, name string) int { return int(*m.Hosts[id].Counter(name)) }

// Total sums a counter over the nodes.
func (m *Mesh) Total(name string) int {
	total := 0
	for _, host := range m.Hosts {
		total += int(*host.Counter(name))
	}
	return total
}
