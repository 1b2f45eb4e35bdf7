package wimop

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/pathsearch"
	"meshemu/protocols/internal/sourceroute"
	"meshemu/protocols/parts/wire"
)

// maxDetours bounds the remembered searches, whose keys come from frames.
const maxDetours = 512

// detours remembers the searches made on one view of the mesh, by what they depended on.
type detours struct {
	view  *pathsearch.Map
	trees map[string]pathsearch.Tree
	paths map[string]metric.Path
}

func (r *router) currentDetours() *detours {
	if view := r.Node.Map(); view != r.detours.view || len(r.detours.trees)+len(r.detours.paths) >= maxDetours {
		r.detours = detours{view, map[string]pathsearch.Tree{}, map[string]metric.Path{}}
	}
	return &r.detours
}

func detourKey(h *sourceroute.Header, paths ...metric.Path) string {
	var w wire.Writer
	w.Node(h.ID.Origin)
	w.Node(h.Destination())
	for _, path := range paths {
		sourceroute.WritePath(&w, path)
	}
	return string(w)
}

// nextHop returns the neighbour to send a copy to. A collaborator must have a way to the destination
// that touches none of the nodes behind the copy.
func (r *router) nextHop(c *sourceroute.Copy) protocols.NodeID {
	planned := c.Hop()
	if !r.watch.Degraded(planned) {
		return planned.To
	}
	known, behind := r.currentDetours(), c.Path[:c.At+1]
	key := detourKey(&c.Header, behind)
	tree, ok := known.trees[key]
	if !ok {
		tree = known.view.Tree(c.Destination(), r.Node.Query(c.ID.Origin, c.Destination()).Avoiding(behind).Avoid)
		known.trees[key] = tree
	}
	return r.watch.NextHop(known.view, planned, tree.Cost)
}

// ownPath returns a copy's path up to this collaborator, and then the way on with the best WIM score
// beside that and the packet's other paths. It is nil if there is none.
func (r *router) ownPath(h *sourceroute.Header, arrival metric.Hop) metric.Path {
	behind := append(slices.Clone(h.Path[:h.Leaving(arrival.From)]), arrival)
	known, given := r.currentDetours(), append(slices.Clone(h.Others), behind)
	key := detourKey(h, given...)
	path, ok := known.paths[key]
	if !ok {
		for i := range given {
			given[i] = known.view.Costed(given[i])
		}
		q := pathsearch.SetQuery{
			Query: r.Node.Query(h.ID.Origin, h.Destination()).Avoiding(behind),
			Size:  1, Candidates: r.settings.Candidates, Given: given,
		}
		if set := known.view.BestSet(q, known.view.NewScorer(r.settings.WIMSettings)); set != nil && len(behind)+len(set[0]) <= sourceroute.MaxHops {
			path = slices.Concat(behind, set[0])
		}
		known.paths[key] = path
	}
	return path
}
