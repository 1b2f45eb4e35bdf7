package routing

import (
	"container/heap"

	"meshemu/protocols"
)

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
func Towards(g *protocols.Graph, q Query) *Tree {
	return protocols.Derive(g, q, func() *Tree { return Search(g, q.To, q.Cost) })
}

// CostFunc returns the cost of a link that leaves a node: above zero, or Unusable to filter it out.
type CostFunc func(from protocols.NodeID, link protocols.Link) float64

// Search runs Dijkstra's algorithm with any costs; cache its result with protocols.Derive. Among
// equal paths a node takes the next hop with the lowest id, and then the lowest radio.
func Search(g *protocols.Graph, to protocols.NodeID, cost CostFunc) *Tree {
	t := &Tree{To: to, Cost: make([]float64, len(g.Links)), first: make([]*protocols.Link, len(g.Links))}
	for node := range t.Cost {
		t.Cost[node] = Unusable
	}
	if int(to) >= len(g.Links) {
		return t
	}
	t.Cost[to] = 0
	arriving, settled := arrivals(g), make([]bool, len(g.Links))
	for open := (&frontier{{node: to}}); open.Len() > 0; {
		nearest := (*open)[0].node
		heap.Pop(open)
		if settled[nearest] {
			continue
		}
		settled[nearest] = true
		for _, in := range arriving[nearest] {
			if settled[in.from] {
				continue
			}
			switch total := t.Cost[nearest] + cost(in.from, *in.link); {
			case total < t.Cost[in.from]:
				t.Cost[in.from], t.first[in.from] = total, in.link
				heap.Push(open, candidate{total, in.from})
			case total == t.Cost[in.from] && total < Unusable && nearest < t.first[in.from].To:
				t.first[in.from] = in.link
			}
		}
	}
	return t
}

type arrival struct {
	from protocols.NodeID
	link *protocols.Link
}

type arrivalsKey struct{}

// arrivals returns the links that end at each node.
func arrivals(g *protocols.Graph) [][]arrival {
	return protocols.Derive(g, arrivalsKey{}, func() [][]arrival {
		arriving := make([][]arrival, len(g.Links))
		for node, links := range g.Links {
			arriving[node] = make([]arrival, 0, len(links))
		}
		for from, links := range g.Links {
			for i := range links {
				to := links[i].To
				arriving[to] = append(arriving[to], arrival{protocols.NodeID(from), &links[i]})
			}
		}
		return arriving
	})
}

type candidate struct {
	cost float64
	node protocols.NodeID
}

// frontier is a heap with the cheapest candidate on top.
type frontier []candidate

func (f *frontier) Len() int      { return len(*f) }
func (f *frontier) Swap(i, j int) { (*f)[i], (*f)[j] = (*f)[j], (*f)[i] }
func (f *frontier) Push(c any)    { *f = append(*f, c.(candidate)) }

func (f *frontier) Less(i, j int) bool {
	a, b := (*f)[i], (*f)[j]
	return a.cost < b.cost || a.cost == b.cost && a.node < b.node
}

// Pop returns nothing, which saves an allocation: Search reads the top first.
func (f *frontier) Pop() any {
	*f = (*f)[:len(*f)-1]
	return nil
}
