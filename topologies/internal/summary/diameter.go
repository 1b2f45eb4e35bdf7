package summary

import (
	"slices"

	"meshemu/protocols"
	"meshemu/topologies"
)

// searchBudget bounds the links followed in search of a diameter, to about a second's work.
const searchBudget = 300_000_000

type searcher struct {
	neighbours [][]protocols.NodeID
	// Each bit of these belongs to one of up to 64 searches that run at once.
	seen, arriving []uint64
	work           int
}

// diameter returns the most hops between two nodes of one part. If exact is false, the mesh was too
// large to be sure, and the true figure may be higher.
func diameter(nodes int, links []topologies.Link, parts [][]protocols.NodeID) (hops int, exact bool) {
	s := searcher{neighbours: make([][]protocols.NodeID, nodes), seen: make([]uint64, nodes), arriving: make([]uint64, nodes)}
	for _, link := range links {
		s.neighbours[link.A] = append(s.neighbours[link.A], link.B)
		s.neighbours[link.B] = append(s.neighbours[link.B], link.A)
	}
	for _, part := range parts {
		if len(part) <= hops+1 {
			break
		}
		// After Crescenzi et al., "On computing the diameter of real-world undirected graphs": two
		// nodes within n hops of a centre are within 2n of each other, so only outer rings matter.
		rings := s.rings(part, s.centre(part))
		for ring := len(rings) - 1; 2*ring > hops; ring-- {
			for starts := range slices.Chunk(rings[ring], 64) {
				if s.work > searchBudget {
					return hops, false
				}
				hops = max(hops, s.spread(part, starts, func([]protocols.NodeID) {}))
			}
		}
	}
	return hops, true
}

// centre returns a node halfway along a long path.
func (s *searcher) centre(part []protocols.NodeID) protocols.NodeID {
	farthest := func(rings [][]protocols.NodeID) protocols.NodeID { return rings[len(rings)-1][0] }
	fromOne := s.rings(part, farthest(s.rings(part, part[0])))
	fromOther := s.rings(part, farthest(fromOne))
	half := (len(fromOne) - 1) / 2
	halfway := map[protocols.NodeID]bool{}
	for _, node := range fromOne[half] {
		halfway[node] = true
	}
	both := slices.DeleteFunc(fromOther[len(fromOne)-1-half], func(node protocols.NodeID) bool { return !halfway[node] })
	return both[len(both)/2]
}

// rings returns the nodes at each number of hops from one.
func (s *searcher) rings(part []protocols.NodeID, start protocols.NodeID) [][]protocols.NodeID {
	var rings [][]protocols.NodeID
	s.spread(part, []protocols.NodeID{start}, func(ring []protocols.NodeID) { rings = append(rings, slices.Clone(ring)) })
	return rings
}

// spread searches outwards from each start, shows visit the nodes newly reached at each step, and
// returns the most hops that a search needed.
func (s *searcher) spread(part, starts []protocols.NodeID, visit func([]protocols.NodeID)) int {
	for _, node := range part {
		s.seen[node] = 0
	}
	frontier := slices.Clone(starts)
	for i, node := range starts {
		s.arriving[node] = 1 << i
	}
	var next []protocols.NodeID
	hops := -1
	for ; len(frontier) > 0; frontier, next = next, frontier[:0] {
		hops++
		visit(frontier)
		for _, node := range frontier {
			s.seen[node] |= s.arriving[node]
			s.arriving[node] = 0
		}
		if 4*len(frontier) > len(part) {
			next = s.pull(part, 1<<len(starts)-1, next)
		} else {
			next = s.push(frontier, next)
		}
	}
	return hops
}

// push hands the searches at the frontier to its neighbours, and appends those that gain any.
func (s *searcher) push(frontier, next []protocols.NodeID) []protocols.NodeID {
	for _, node := range frontier {
		s.work += len(s.neighbours[node])
		for _, other := range s.neighbours[node] {
			if news := s.seen[node] &^ s.seen[other]; news != 0 {
				if s.arriving[other] == 0 {
					next = append(next, other)
				}
				s.arriving[other] |= news
			}
		}
	}
	return next
}

// pull has the effect of push, and is several times as fast once the frontier is wide.
func (s *searcher) pull(part []protocols.NodeID, all uint64, next []protocols.NodeID) []protocols.NodeID {
	seen := s.seen
	for _, node := range part {
		if seen[node] == all {
			continue
		}
		var around uint64
		for _, other := range s.neighbours[node] {
			around |= seen[other]
		}
		s.work += len(s.neighbours[node])
		if news := around &^ seen[node]; news != 0 {
			s.arriving[node], next = news, append(next, node)
		}
	}
	return next
}
