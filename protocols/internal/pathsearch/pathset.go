package pathsearch

import (
	"cmp"
	"math"
	"slices"

	"meshemu/protocols/internal/metric"
)

const (
	// maxAssignments is the most ways of giving radios to a combination's hops that are all tried.
	maxAssignments = 256
	// finalists is how many of the combinations with more ways than that have their radios improved.
	finalists = 6
)

// SetQuery asks for a set of paths.
type SetQuery struct {
	Query
	// Size is the number of paths wanted, and Candidates the number of routes to combine.
	Size, Candidates int
	// Given holds paths that are already in use. They are scored with the set.
	Given []metric.Path
}

// BestSet returns the set of distinct paths with the least WIM score. It has fewer than q.Size only
// if the candidate routes give no more.
//
// Every combination of the routes of least ETT is scored, a route more than once if it has radios to
// differ in. The result is the best of all sets when the mesh has no more than q.Candidates routes
// and no combination has over maxAssignments choices of radios. Beyond that, radios are chosen by descent.
func (m *Map) BestSet(q SetQuery, scorer Scorer) []metric.Path {
	s := setSearch{Map: m, scorer: scorer, given: q.Given, least: math.Inf(1)}
	routes := m.routes(q.Query, q.Candidates)
	for size := q.Size; size > 0 && s.best == nil; size-- {
		s.shortlist = nil
		s.combine(nil, routes, size)
		for _, finalist := range s.shortlist {
			s.assignRadios(finalist.routes)
		}
	}
	return s.best
}

type setSearch struct {
	*Map
	scorer Scorer
	given  []metric.Path

	// shortlist is sorted by score.
	shortlist []combination
	best      []metric.Path
	least     float64
}

type combination struct {
	routes []metric.Path
	score  float64
}

// trial is the given paths followed by a set, whose radios are changed in place through its slots.
type trial struct {
	paths []metric.Path
	slots []slot
	// assignments counts the ways to fill the slots, up to one more than maxAssignments.
	assignments int
}

// slot is a hop of a trial, and the hops that could take its place.
type slot struct {
	hop     *metric.Hop
	choices []metric.Hop
	// turn differs by one between neighbouring hops, and between the same hop of neighbouring paths.
	turn int
}

func (s *setSearch) newTrial(routes []metric.Path) trial {
	t := trial{paths: slices.Clone(s.given), slots: make([]slot, 0, len(routes)*len(routes[0])), assignments: 1}
	for p, route := range routes {
		path := slices.Clone(route)
		t.paths = append(t.paths, path)
		for i, hop := range path {
			if choices := s.parallel(hop.From, hop.To); len(choices) > 1 {
				t.slots = append(t.slots, slot{&path[i], choices, p + i})
				t.assignments = min(t.assignments*len(choices), maxAssignments+1)
			}
		}
	}
	return t
}

// alternate has the channels take turns.
func (t trial) alternate() {
	for _, slot := range t.slots {
		*slot.hop = slot.choices[slot.turn%len(slot.choices)]
	}
}

// combine completes chosen to size routes, in every way that differs by more than order.
func (s *setSearch) combine(chosen, routes []metric.Path, size int) {
	if len(chosen) < size {
		for i, route := range routes {
			s.combine(append(chosen, route), routes[i:], size)
		}
		return
	}
	t := s.newTrial(chosen)
	if t.assignments <= maxAssignments {
		s.tryAll(t.paths, t.slots)
		return
	}
	score := s.scorer.Score(t.paths...)
	t.alternate()
	s.shortlist = append(s.shortlist, combination{slices.Clone(chosen), min(score, s.scorer.Score(t.paths...))})
	slices.SortStableFunc(s.shortlist, func(a, b combination) int { return cmp.Compare(a.score, b.score) })
	s.shortlist = s.shortlist[:min(len(s.shortlist), finalists)]
}

func (s *setSearch) tryAll(paths []metric.Path, slots []slot) {
	if len(slots) == 0 {
		s.try(paths)
		return
	}
	for _, choice := range slots[0].choices {
		*slots[0].hop = choice
		s.tryAll(paths, slots[1:])
	}
}

// assignRadios descends from the radios of least ETT, and again from channels that take turns.
func (s *setSearch) assignRadios(routes []metric.Path) {
	t := s.newTrial(routes)
	s.descend(t)
	t.alternate()
	s.descend(t)
}

// descend changes one hop's radio at a time, until no such change lowers the score.
func (s *setSearch) descend(t trial) {
	score := s.try(t.paths)
	for at, unchanged := 0, 0; unchanged < len(t.slots); at = (at + 1) % len(t.slots) {
		unchanged++
		slot := t.slots[at]
		kept := *slot.hop
		for _, choice := range slot.choices {
			if choice.Radio == kept.Radio {
				continue
			}
			*slot.hop = choice
			if changed := s.try(t.paths); changed < score {
				score, kept, unchanged = changed, choice, 1
			}
		}
		*slot.hop = kept
	}
}

// try scores a trial's paths, and keeps its set if that is the best so far. Two equal paths are no set.
func (s *setSearch) try(paths []metric.Path) float64 {
	set := paths[len(s.given):]
	for p, path := range set {
		if slices.ContainsFunc(set[:p], path.Same) {
			return math.Inf(1)
		}
	}
	score := s.scorer.Score(paths...)
	if score < s.least {
		s.least, s.best = score, nil
		for _, path := range set {
			s.best = append(s.best, slices.Clone(path))
		}
	}
	return score
}
