package linkem

import (
	"cmp"
	"slices"

	"meshemu/linkem/internal/air"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
)

// Moves reports whether links change by themselves.
func (m *Medium) Moves() bool { return m.bands[0].Moves() }

// Oracle returns the links as they stand now, without their hidden errors.
func (m *Medium) Oracle() *protocols.Graph { return m.graph((*air.Air).Estimate) }

// Truth returns the links as they stand now.
func (m *Medium) Truth() *protocols.Graph { return m.graph((*air.Air).Truth) }

func (m *Medium) graph(delivery func(*air.Air, *air.Link, phy.RateIndex) float64) *protocols.Graph {
	graph := &protocols.Graph{Links: make([][]protocols.Link, len(m.config.Topology.Nodes))}
	for radio := range m.bands {
		b := &m.bands[radio]
		current := make([][]*air.Link, len(graph.Links))
		for node := range current {
			current[node] = b.Current(protocols.NodeID(node), m.now)
			graph.Links[node] = slices.Grow(graph.Links[node], len(current[node]))
		}
		for _, link := range slices.Concat(current...) {
			rate := m.rate
			if m.config.Radio.ratesVary() {
				rate = b.BestRate(link)
			}
			forward := delivery(b.Air, link, rate)
			if forward == 0 || b.stations[link.From].down || b.stations[link.To].down {
				continue
			}
			known := protocols.Link{To: link.To, Radio: protocols.Radio(radio), Delivery: forward, Rate: m.standard.Rates[rate]}
			if link.Wired {
				known.Rate = wireRate
				if c := m.cableTo(link.From, link.To); c != nil {
					known.Rate = c.rate
				}
			}
			if back := b.Link(link.To, link.From); back != nil {
				known.Reverse = delivery(b.Air, back, rate)
			}
			graph.Links[link.From] = append(graph.Links[link.From], known)
		}
	}
	for _, links := range graph.Links {
		slices.SortStableFunc(links, func(x, y protocols.Link) int { return cmp.Compare(x.To, y.To) })
	}
	return graph
}
