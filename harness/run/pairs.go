package run

import (
	"cmp"

	"meshemu/harness/scenario"
	"meshemu/protocols"
)

// pairDraw picks the random pairs of one [[flow]] table. They have a path that works both ways, and
// differ while any pair is left. A search of the mesh is costly, so it remembers what each one ruled out.
type pairDraw struct {
	graph       *protocols.Graph
	least, most int
	drawn       map[[2]protocols.NodeID]bool
	// spent marks the sources that have no pair left, and barren those that never had one.
	spent, barren []bool
}

func newPairDraw(graph *protocols.Graph, table *scenario.Flow) *pairDraw {
	nodes := len(graph.Links)
	return &pairDraw{
		graph: graph, least: max(table.MinHops, 1), most: cmp.Or(table.MaxHops, nodes),
		drawn: map[[2]protocols.NodeID]bool{}, spent: make([]bool, nodes), barren: make([]bool, nodes),
	}
}

// next returns the first pair that is left, in the order of the candidates.
func (d *pairDraw) next(sources, sinks []protocols.NodeID) (from, to protocols.NodeID, ok bool) {
	if len(sinks) == 1 && len(sources) > 1 {
		// Paths work both ways, so one search from the sink serves all sources.
		to, from, ok = d.next(sinks, sources)
		return from, to, ok
	}
	for range 2 {
		for _, from := range sources {
			if d.spent[from] {
				continue
			}
			hops := hopsFrom(d.graph, from, d.most)
			for _, to := range sinks {
				if pair := [2]protocols.NodeID{from, to}; hops[to] >= d.least && !d.drawn[pair] {
					d.drawn[pair] = true
					return from, to, true
				}
			}
			d.spent[from] = true
			d.ruleOut(hops)
		}
		clear(d.drawn)
		copy(d.spent, d.barren)
	}
	return 0, 0, false
}

// ruleOut marks the nodes from which nothing is far enough. None is further from another than by way
// of the search's start. A search that max_hops cut short reached far enough, and so marks none.
func (d *pairDraw) ruleOut(hops []int) {
	farthest := 0
	for _, h := range hops {
		farthest = max(farthest, h)
	}
	for node, h := range hops {
		if h >= 0 && h+farthest < d.least {
			d.spent[node], d.barren[node] = true, true
		}
	}
}
