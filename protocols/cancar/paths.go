package cancar

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/cope"
	"meshemu/protocols/parts/routing"
)

// The paper's flag is a label that names the node to avoid. Relays that disagree about the most
// loaded node then still use the same table for a packet, and cannot pass it back and forth.
func avoiding(loaded protocols.NodeID) cope.Label { return cope.Label(loaded) + 1 }

func avoided(label cope.Label) protocols.NodeID { return protocols.NodeID(label - 1) }

type detourKey struct {
	routing.Query
	loaded protocols.NodeID
}

// around returns the tree of Definition 1, which uses no link of the loaded node or of its neighbours.
func around(g *protocols.Graph, q routing.Query, loaded protocols.NodeID) *routing.Tree {
	return protocols.Derive(g, detourKey{q, loaded}, func() *routing.Tree {
		barred := make([]bool, len(g.Links))
		barred[loaded] = true
		for _, link := range g.Links[loaded] {
			barred[link.To] = barred[link.To] || link.Radio == 0 && link.Reverse > 0
		}
		return routing.Search(g, q.To, func(from protocols.NodeID, link protocols.Link) float64 {
			if barred[from] || barred[link.To] {
				return routing.Unusable
			}
			return q.Cost(from, link)
		})
	})
}

// tree returns the routing table that a label selects, for one flow.
func (n *node) tree(flow routing.Flow, label cope.Label) *routing.Tree {
	g, q := n.links.Graph(), cope.ShortestPaths(n.host.Network(), flow)
	if label == 0 || !n.host.Network().Has(avoided(label)) {
		return routing.Towards(g, q)
	}
	return around(g, q, avoided(label))
}

// Route implements cope.Router. A packet that finds no detour loses its label for good, so it
// changes tables at most once.
func (n *node) Route(flow routing.Flow, label cope.Label) (protocols.NodeID, cope.Label, bool) {
	link, ok := n.tree(flow, label).Next(n.host.ID())
	if !ok && label != 0 {
		return n.Route(flow, 0)
	}
	return link.To, label, ok
}
