package topologies

import (
	"cmp"
	"errors"
	"reflect"
	"slices"

	"meshemu/topologies/internal/survey"
)

// time gives the records their times, and reports whether they are to be replayed. Unless they are,
// a time that cannot be read is no fault.
func (a *assembler) time(reports []report) (bool, error) {
	s := a.stated
	wanted := a.spec.Replay || s.Scripted
	var clock survey.Clock
	seconds := make([]float64, 0, len(reports))
	for _, r := range reports {
		cell := r.stated.Details().Time
		if cell.Key == nil {
			break
		}
		at, err := s.Instant(r.stated.Line, cell)
		if err != nil && wanted {
			return false, err
		} else if err != nil {
			s.Notes.CountExample(r.stated.Line, "columns of times that cannot be read, not used", cell.Text)
			return false, nil
		}
		clock.See(at)
		seconds = append(seconds, at.Seconds)
	}
	switch err := clock.Check(s); {
	case len(seconds) < len(reports) && wanted:
		return false, s.Errorf(reports[len(seconds)].stated.Line, "replay needs a time for every measurement, in a field such as time or datetime, and this has none")
	case err != nil && wanted:
		return false, err
	case err != nil || len(seconds) < len(reports):
		return false, nil
	}
	for i := range reports {
		reports[i].at = clock.Since(seconds[i])
	}
	first, last := clock.Span()
	if last > first {
		a.Measured = last
	}
	if last > first && !wanted {
		s.Notes.Addf("the links were measured over %v, and each has its mean; replay = true makes them change as measured", last-first)
	}
	return wanted, nil
}

// mostSeries bounds the work of each step of a replay.
const mostSeries = 4 * survey.MaxRates

// replay returns a link's state at time 0, and each later one. A measurement holds until the next of
// its direction, and the first also before its time. A scripted link is dead until it is first set.
func (m merger) replay(mean Link, reports []report) ([]LinkChange, error) {
	m.notes = &survey.Notes{} // the mean has made them
	reports = slices.Clone(reports)
	slices.SortStableFunc(reports, func(x, y report) int { return cmp.Compare(x.at, y.at) })
	index, slots := map[series]int{}, make([]int, len(reports))
	var current []report
	for i := range reports {
		var key series
		reports[i], key = inSeries(reports[i], mean.A)
		if _, seen := index[key]; !seen {
			index[key], current = len(current), append(current, reports[i])
		}
		slots[i] = index[key]
	}
	if len(current) > mostSeries {
		return nil, errors.New(survey.Past("radios and bit rates of one pair", mostSeries))
	}
	instants := make([][]report, len(current))
	changes := make([]LinkChange, 0, len(reports)+1)
	for start, end := 0, 0; start < len(reports); start = end {
		at := reports[start].at
		for ; end < len(reports) && reports[end].at == at; end++ {
			instants[slots[end]] = append(instants[slots[end]], reports[end])
		}
		for slot, samples := range instants {
			if len(samples) > 0 && m.scripted {
				current[slot] = samples[len(samples)-1]
			} else if len(samples) > 0 {
				current[slot] = meanOf(samples)
			}
			instants[slot] = samples[:0]
		}
		link := m.state(mean, current)
		switch {
		case len(changes) > 0 && reflect.DeepEqual(link, changes[len(changes)-1].Link):
			continue
		case len(changes) == 0 && m.scripted && at > 0:
			changes = append(changes, LinkChange{Link: Link{A: mean.A, B: mean.B, Signal: unheard, ReverseSignal: unheard}})
		case len(changes) == 0:
			at = 0
		}
		changes = append(changes, LinkChange{at, link})
	}
	return changes, nil
}

var unheard = Signal{PathLoss, 400}

// state merges the records that hold at some time. It keeps the mean's ends and medium.
func (m merger) state(mean Link, current []report) Link {
	link, _ := m.merge(current)
	if link.A != mean.A {
		link.turn()
	}
	if link.Wired != mean.Wired || len(link.ByRate) < len(mean.ByRate) {
		return mean
	}
	return link
}
