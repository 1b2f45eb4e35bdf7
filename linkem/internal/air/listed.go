package air

import (
	"cmp"
	"slices"

	"meshemu/protocols"
	"meshemu/topologies"
)

// maxCached bounds the paths of a listed mesh that are kept between frames. With a large sense_hops
// every node senses every other, and the rest are then found again for each frame.
const maxCached = 1 << 21

// walk is the scratch space of a search through listed links.
type walk struct {
	// seen holds the number of the latest search that reached each node.
	seen   []int
	number int
	found  []protocols.NodeID
	cached int
}

// listedPaths returns the paths that the topology's links alone give a sender.
func (a *Air) listedPaths(from protocols.NodeID) []Path {
	w := &a.walk
	if w.seen == nil {
		w.seen = make([]int, len(a.links))
	}
	w.number++
	w.seen[from], w.found = w.number, append(w.found[:0], from)
	for hop, done := 0, 0; hop < a.settings.SenseHops; hop++ {
		for end := len(w.found); done < end; done++ {
			for _, l := range a.links[w.found[done]] {
				if !l.Wired && w.seen[l.To] != w.number {
					w.seen[l.To], w.found = w.number, append(w.found, l.To)
				}
			}
		}
	}
	reached := w.found[1:]
	if len(reached) < len(w.seen)/16 {
		slices.Sort(reached)
	} else {
		reached = reached[:0]
		for node, number := range w.seen {
			if number == w.number && node != int(from) {
				reached = append(reached, protocols.NodeID(node))
			}
		}
	}
	paths, links := make([]Path, len(reached)), a.links[from]
	for i, to := range reached {
		for len(links) > 0 && links[0].To < to {
			links = links[1:]
		}
		switch direct := len(links) > 0 && links[0].To == to && !links[0].Wired; {
		case !direct:
			paths[i] = Path{To: to, Steady: true, Energy: a.SenseThreshold}
		case a.Rule == Physical:
			paths[i] = a.listedPath(links[0])
		default:
			paths[i] = Path{To: to, Steady: true, Energy: 1, Power: 1, Link: links[0]}
		}
	}
	if w.cached+len(paths) <= maxCached {
		a.paths[from], w.cached = paths, w.cached+len(paths)
	}
	return paths
}

// forget has a sender's paths found again. A frame on the air keeps the old ones.
func (a *Air) forget(from protocols.NodeID) {
	if a.geometry == nil {
		a.walk.cached -= len(a.paths[from])
	}
	a.paths[from] = nil
}

// list adds both directions of a link, and leaves their lists unsorted.
func (a *Air) list(listed *topologies.Link) {
	for _, l := range []*Link{a.newLink(listed.A, listed.B), a.newLink(listed.B, listed.A)} {
		a.describe(l, listed)
		a.links[l.From] = append(a.links[l.From], l)
	}
}

func (a *Air) sortLinks(from protocols.NodeID) {
	slices.SortFunc(a.links[from], func(x, y *Link) int { return cmp.Compare(x.To, y.To) })
}

// Add joins two nodes of a listed mesh that have no link.
func (a *Air) Add(listed *topologies.Link) {
	a.list(listed)
	a.sortLinks(listed.A)
	a.sortLinks(listed.B)
	for node := range a.paths {
		a.forget(protocols.NodeID(node))
	}
}

// Revise gives a listed link another quality, and reports whether it is one.
func (a *Air) Revise(listed *topologies.Link) bool {
	for _, l := range []*Link{a.Link(listed.A, listed.B), a.Link(listed.B, listed.A)} {
		if l == nil || !l.listed || l.Wired != listed.Wired {
			return false
		}
		if a.describe(l, listed); a.Rule == Physical {
			a.forget(l.From)
		}
	}
	return true
}
