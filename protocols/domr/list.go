package domr

import (
	"cmp"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/pathsearch"
)

// ranking is one node's choice of forwarders for one flow.
type ranking struct {
	view *pathsearch.Map
	tree pathsearch.Tree
	// primary is the path of least ETT, or nil if there is none.
	primary metric.Path
	// candidates begins with the primary path's next hop. The rest are sorted by score.
	candidates []candidate
}

type candidate struct {
	node protocols.NodeID
	// score is the WIM of the primary path together with the best path through the node.
	score float64
}

// rank scores the neighbours that are nearer the destination, and can decode a frame to the next hop.
func rank(view *pathsearch.Map, q pathsearch.Query, settings metric.WIMSettings) *ranking {
	tree := view.Tree(q.To, q.Avoid)
	r := &ranking{view: view, tree: tree, primary: tree.Path(q.From)}
	if r.primary == nil {
		return r
	}
	next, scorer := r.primary[0], view.NewScorer(settings)
	r.candidates = []candidate{{next.To, scorer.Score(r.primary, r.primary)}}
	for _, hop := range view.From(q.From) {
		// The destination takes whatever it hears, and needs no place in the list.
		if hop.To != next.To && hop.To != q.To && hop.Radio == next.Radio && hop.Rate >= next.Rate && tree.Cost(hop.To) < tree.Cost(q.From) {
			r.candidates = append(r.candidates, candidate{hop.To, scorer.Score(r.primary, append(metric.Path{hop}, tree.Path(hop.To)...))})
		}
	}
	slices.SortStableFunc(r.candidates[1:], func(a, b candidate) int { return cmp.Compare(a.score, b.score) })
	return r
}

// onward returns a neighbour's cost to the destination, unless its path comes back through this node.
func (r *ranking) onward(neighbour protocols.NodeID) time.Duration {
	if r.tree.Crosses(neighbour, r.primary[0].From) {
		return pathsearch.Unreachable
	}
	return r.tree.Cost(neighbour)
}

// list gives the best N_f candidates their shares of N_p, by Equation 8. The first, the primary
// forwarder, gets at least 1. If capped, none gets more, and what is left over goes to the others.
func list(candidates []candidate, s spread, capped bool) []forwarder {
	listed := make([]forwarder, min(len(candidates), s.forwarders))
	settled, left := make([]bool, len(listed)), s.redundancy.float()
	// A score is zero if the set disturbs no one that β counts.
	weight := func(i int) float64 { return 1 / max(candidates[i].score, 1e-9) }
	for again := true; again; {
		var total float64
		for i := range listed {
			if !settled[i] {
				total += weight(i)
			}
		}
		again = false
		for i := 0; i < len(listed) && !again; i++ {
			if settled[i] {
				continue
			}
			p := weight(i) / total * left
			if again = i == 0 && p < 1 || capped && p > 1; again {
				p, settled[i], left = 1, true, left-1
			}
			listed[i] = forwarder{candidates[i].node, shareOf(p)}
		}
	}
	return slices.DeleteFunc(listed, func(f forwarder) bool { return f.share == 0 })
}
