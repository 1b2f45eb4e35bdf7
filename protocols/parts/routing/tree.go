package routing

import "meshemu/protocols"

// Tree holds every node's least-cost path to one destination. It must not be changed.
type Tree struct {
	To protocols.NodeID
	// Cost is the cost of each node's path, or Unusable.
	Cost []float64

	first []*protocols.Link
}

// Next returns the first link of a node's path, or false at the destination and where there is no path.
func (t *Tree) Next(from protocols.NodeID) (protocols.Link, bool) {
	if int(from) >= len(t.first) || t.first[from] == nil {
		return protocols.Link{}, false
	}
	return *t.first[from], true
}

// Reaches reports whether the node has a path, as the destination itself does.
func (t *Tree) Reaches(from protocols.NodeID) bool {
	return int(from) < len(t.Cost) && t.Cost[from] < Unusable
}

// Path returns the nodes of a node's path, with both ends, or nil if it has none.
func (t *Tree) Path(from protocols.NodeID) []protocols.NodeID {
	if !t.Reaches(from) {
		return nil
	}
	path := []protocols.NodeID{from}
	for link := t.first[from]; link != nil; link = t.first[link.To] {
		path = append(path, link.To)
	}
	return path
}

// Query names a tree.
type Query struct {
	To     protocols.NodeID
	Metric Metric
	// Via, from Network.Via, keeps paths to the nodes that it allows.
	Via *protocols.Restriction
	// AllRadios lets paths use every radio, and not only the first.
	AllRadios bool
}

// Cost returns a link's cost under the query's metric and limits. It is a CostFunc.
func (q Query) Cost(from protocols.NodeID, link protocols.Link) float64 {
	if link.Radio != 0 && !q.AllRadios || !q.Via.Allows(from) {
		return Unusable
	}
	return q.Metric.Cost(link)
}

// Towards returns the tree that the query names, cached in the graph.
func Towards(g *protocols.Graph, q Query) *Tree { return q.search(g).finish() }

// firstHop is Towards(g, q).Next(from), but searches no further from the destination than that node.
// In a large mesh, a short route then costs little.
func firstHop(g *protocols.Graph, q Query, from protocols.NodeID) (protocols.Link, bool) {
	s := q.search(g)
	for !s.open.Empty() && int(from) < len(s.settled) && !s.settled[from] {
		s.step()
	}
	return s.tree.Next(from)
}

// Memo finds one node's next hops, for less than [Towards] costs: it searches no further than it must, and
// keeps its last answer, since a packet's route is asked for several times. The zero value is ready to use.
type Memo struct {
	graph *protocols.Graph
	query Query
	link  protocols.Link
	found bool
}

// FirstHop returns the neighbour and the radio of Towards(g, q).Next(from). Always give it the same from.
func (m *Memo) FirstHop(g *protocols.Graph, q Query, from protocols.NodeID) (protocols.NodeID, protocols.Radio, bool) {
	if g != m.graph || q != m.query {
		m.graph, m.query = g, q
		m.link, m.found = firstHop(g, q, from)
	}
	return m.link.To, m.link.Radio, m.found
}

func (q Query) search(g *protocols.Graph) *search {
	return protocols.Derive(g, q, func() *search { return newSearch(g, q.To, q.Cost) })
}
