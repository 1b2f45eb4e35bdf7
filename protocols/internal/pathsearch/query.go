package pathsearch

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
)

// Query asks for a way from one node to another.
type Query struct {
	From, To protocols.NodeID
	// Avoid holds the nodes that a path may not touch.
	Avoid metric.NodeSet
}

// NewQuery returns a query that avoids the nodes which a flow's restriction rules out.
func NewQuery(network *protocols.Network, from, to protocols.NodeID, via *protocols.Restriction) Query {
	avoid := metric.NewNodeSet(network.Size())
	for node := range protocols.NodeID(network.Size()) {
		if !via.Allows(node) {
			avoid.Add(node)
		}
	}
	return Query{From: from, To: to, Avoid: avoid}
}

// Avoiding returns a copy of the query that also avoids the senders of a path.
func (q Query) Avoiding(path metric.Path) Query {
	q.Avoid = slices.Clone(q.Avoid)
	for _, hop := range path {
		q.Avoid.Add(hop.From)
	}
	return q
}
