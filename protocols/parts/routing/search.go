package routing

import (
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
	open     Frontier
}

func newSearch(g *protocols.Graph, to protocols.NodeID, cost CostFunc) *search {
	t := &Tree{To: to, Cost: make([]float64, len(g.Links)), first: make([]*protocols.Link, len(g.Links))}
	for node := range t.Cost {
		t.Cost[node] = Unusable
	}
	s := &search{tree: t, cost: cost, arriving: arrivals(g), settled: make([]bool, len(g.Links))}
	if int(to) < len(g.Links) {
		t.Cost[to] = 0
		s.open.Push(to, 0)
	}
	return s
}

func (s *search) finish() *Tree {
	for !s.open.Empty() {
		s.step()
	}
	return s.tree
}

func (s *search) step() {
	t, node := s.tree, s.open.Pop()
	if s.settled[node] {
		return
	}
	s.settled[node] = true
	for _, in := range s.arriving[node] {
		if s.settled[in.from] {
			continue
		}
		switch total := t.Cost[node] + s.cost(in.from, *in.link); {
		case total < t.Cost[in.from]:
			t.Cost[in.from], t.first[in.from] = total, in.link
			s.open.Push(in.from, total)
		case total == t.Cost[in.from] && total < Unusable && node < t.first[in.from].To:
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
