package routing

import (
	"container/heap"

	"meshemu/protocols"
)

// CostFunc returns the cost of a link that leaves a node: above zero, or Unusable to filter it out.
type CostFunc func(from protocols.NodeID, link protocols.Link) float64

// Search runs Dijkstra's algorithm with any costs; cache its result with protocols.Derive. Among
// equal paths a node takes the next hop with the lowest id, and then the lowest radio.
func Search(g *protocols.Graph, to protocols.NodeID, cost CostFunc) *Tree {
	return newSearch(g, to, cost).finish()
}

// search is Dijkstra's algorithm part of the way through. Its tree is final for the settled nodes.
type search struct {
	tree     *Tree
	cost     CostFunc
	arriving [][]arrival
	settled  []bool
	open     frontier
}

func newSearch(g *protocols.Graph, to protocols.NodeID, cost CostFunc) *search {
	t := &Tree{To: to, Cost: make([]float64, len(g.Links)), first: make([]*protocols.Link, len(g.Links))}
	for node := range t.Cost {
		t.Cost[node] = Unusable
	}
	s := &search{tree: t, cost: cost, arriving: arrivals(g), settled: make([]bool, len(g.Links))}
	if int(to) < len(g.Links) {
		t.Cost[to], s.open = 0, frontier{{node: to}}
	}
	return s
}

func (s *search) finish() *Tree {
	for len(s.open) > 0 {
		s.step()
	}
	return s.tree
}

func (s *search) step() {
	t, nearest := s.tree, s.open[0].node
	heap.Pop(&s.open)
	if s.settled[nearest] {
		return
	}
	s.settled[nearest] = true
	for _, in := range s.arriving[nearest] {
		if s.settled[in.from] {
			continue
		}
		switch total := t.Cost[nearest] + s.cost(in.from, *in.link); {
		case total < t.Cost[in.from]:
			t.Cost[in.from], t.first[in.from] = total, in.link
			s.open = append(s.open, candidate{total, in.from})
			heap.Fix(&s.open, len(s.open)-1)
		case total == t.Cost[in.from] && total < Unusable && nearest < t.first[in.from].To:
			t.first[in.from] = in.link
		}
	}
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
