package pathsearch

import (
	"math"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/parts/routing"
)

// Unreachable is the cost from a node that has no path.
const Unreachable time.Duration = math.MaxInt64

// Tree holds every node's path of least ETT to one destination.
type Tree struct {
	mesh  *Map
	nodes *routing.Tree
}

// Tree returns the paths to a node that touch none of avoid.
func (m *Map) Tree(to protocols.NodeID, avoid metric.NodeSet) Tree {
	return m.treeWithout(Query{To: to, Avoid: avoid}, nil)
}

// treeWithout leaves out the links from q.From to the banned nodes.
func (m *Map) treeWithout(q Query, banned []protocols.NodeID) Tree {
	return Tree{m, routing.Search(m.Graph, q.To, func(from protocols.NodeID, link protocols.Link) float64 {
		m.work.Add(1)
		if link.Reverse == 0 || q.Avoid.Has(from) || from == q.From && slices.Contains(banned, link.To) {
			return routing.Unusable
		}
		return float64(m.ETT(m.attempts(link), link.Rate))
	})}
}

// Cost returns a node's ETT to the destination, or Unreachable.
func (t Tree) Cost(from protocols.NodeID) time.Duration {
	if !t.nodes.Reaches(from) {
		return Unreachable
	}
	return time.Duration(t.nodes.Cost[from])
}

// Path returns a node's path, or nil if it has none or is the destination. Between radios of equal
// ETT it changes channel at each hop. That is settled from the far end, so all its nodes agree.
func (t Tree) Path(from protocols.NodeID) metric.Path {
	nodes := t.nodes.Path(from)
	if len(nodes) < 2 {
		return nil
	}
	path := make(metric.Path, len(nodes)-1)
	for i := len(path) - 1; i >= 0; i-- {
		choices := t.mesh.parallel(nodes[i], nodes[i+1])
		path[i] = choices[0]
		for _, hop := range choices[1:] {
			repeats := i+1 < len(path) && path[i].Radio == path[i+1].Radio
			if hop.ETT < path[i].ETT || hop.ETT == path[i].ETT && repeats {
				path[i] = hop
			}
		}
	}
	return path
}

// Crosses reports whether one node's path touches another.
func (t Tree) Crosses(from, node protocols.NodeID) bool {
	return slices.Contains(t.nodes.Path(from), node)
}
