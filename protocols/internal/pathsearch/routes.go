package pathsearch

import (
	"cmp"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
)

// routes returns up to k loop-free paths of least ETT that differ in their nodes, by Yen's algorithm.
// Paths that differed only in their radios would crowd out all others: n hops have 2^n of them.
func (m *Map) routes(q Query, k int) []metric.Path {
	type deviation struct {
		path metric.Path
		// at is the first hop in which the path differs from the one that it was derived from.
		at int
	}
	var found []metric.Path
	var waiting []deviation
	if best := m.Tree(q.To, q.Avoid).Path(q.From); best != nil {
		waiting = append(waiting, deviation{path: best})
	}
	for len(waiting) > 0 {
		slices.SortStableFunc(waiting, func(a, b deviation) int { return cmp.Compare(a.path.ETT(), b.path.ETT()) })
		next := waiting[0]
		waiting, found = waiting[1:], append(found, next.path)
		if len(found) == k {
			break
		}
		for at := next.at; at < len(next.path); at++ {
			root := next.path[:at]
			spur := q.Avoiding(root)
			spur.From = next.path[at].From
			if rest := m.treeWithout(spur, takenAfter(root, found)).Path(spur.From); rest != nil {
				waiting = append(waiting, deviation{slices.Concat(root, rest), at})
			}
		}
	}
	return found
}

// takenAfter lists the nodes to which the paths that begin with root's nodes go next.
func takenAfter(root metric.Path, paths []metric.Path) []protocols.NodeID {
	var taken []protocols.NodeID
	for _, path := range paths {
		if len(path) > len(root) && slices.EqualFunc(path[:len(root)], root, func(a, b metric.Hop) bool { return a.To == b.To }) {
			taken = append(taken, path[len(root)].To)
		}
	}
	return taken
}
