// Package pathsearch finds paths and path sets in a mesh with several radios: by ETT, WCETT and WIM.
// Ties are broken by node and radio number, so a search has the same result everywhere.
package pathsearch

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/parts/routing"
)

// Costs says how a link's ETT is found.
type Costs struct {
	// Metric estimates a link's attempts per frame.
	Metric string `toml:"metric" oneof:"etx etx-r"`
	// PacketSize is ETT's S, in bytes.
	PacketSize int `toml:"packet_size" min:"1" max:"2296"`
}

// DefaultCosts returns ETX-R, for the 1024-byte packet of Draves and others.
func DefaultCosts() Costs { return Costs{Metric: "etx-r", PacketSize: 1024} }

// Map is one view of the mesh, with a cost on each link that works both ways.
type Map struct {
	// Graph is the view that the map was made from.
	Graph *protocols.Graph

	radios   int
	size     int
	attempts func(protocols.Link) float64
	// out holds the hops that leave each node, once they are needed.
	out  [][]metric.Hop
	work *protocols.Counter
}

// NewMap costs a graph whose nodes have so many radios. The map adds one to work whenever it
// compares, relaxes or scores a link, which measures computation without a clock.
func NewMap(graph *protocols.Graph, radios int, costs Costs, work *protocols.Counter) *Map {
	m := &Map{
		Graph: graph, radios: radios, size: costs.PacketSize, attempts: routing.ETX.Cost,
		out: make([][]metric.Hop, len(graph.Links)), work: work,
	}
	if costs.Metric == "etx-r" {
		m.attempts = metric.ETXR
	}
	return m
}

// ETT returns the cost of so many attempts at a rate.
func (m *Map) ETT(attempts float64, rate protocols.Rate) time.Duration {
	return metric.ETT(attempts, m.size, rate)
}

// From returns the hops that leave a node, sorted by neighbour and then by radio.
func (m *Map) From(node protocols.NodeID) []metric.Hop {
	if m.out[node] != nil {
		return m.out[node]
	}
	hops := make([]metric.Hop, 0, len(m.Graph.Links[node]))
	for _, link := range m.Graph.Links[node] {
		if link.Reverse > 0 {
			hops = append(hops, metric.Hop{
				From: node, To: link.To, Radio: link.Radio, Rate: link.Rate,
				ETT: m.ETT(m.attempts(link), link.Rate), Load: link.Load,
			})
		}
	}
	m.out[node] = hops
	return hops
}

// parallel returns the hops from a node to a neighbour, one for each radio that joins them.
func (m *Map) parallel(from, to protocols.NodeID) []metric.Hop {
	hops := m.From(from)
	for len(hops) > 0 && hops[0].To < to {
		hops = hops[1:]
	}
	count := 0
	for count < len(hops) && hops[count].To == to {
		count++
	}
	return hops[:count]
}

// Costed returns the links of a path with this map's costs. A link that the map lacks costs nothing.
func (m *Map) Costed(path metric.Path) metric.Path {
	costed := slices.Clone(path)
	for i, hop := range path {
		hops := m.From(hop.From)
		if at := slices.IndexFunc(hops, hop.Same); at >= 0 {
			costed[i] = hops[at]
		}
	}
	return costed
}

// Differs reports whether a link has come or gone since an older map, or has changed its ETT by more
// than a share of the older value.
func (m *Map) Differs(older *Map, share float64) bool {
	alike := func(now, then metric.Hop) bool {
		m.work.Add(1)
		return now.Same(then) && float64((now.ETT-then.ETT).Abs()) <= share*float64(then.ETT)
	}
	for node := range protocols.NodeID(len(m.out)) {
		if !slices.EqualFunc(m.From(node), older.From(node), alike) {
			return true
		}
	}
	return false
}
