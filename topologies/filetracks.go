package topologies

import (
	"maps"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/topologies/internal/survey"
)

// takeTracks gives the nodes the movement that the file states.
func (a *assembler) takeTracks() {
	s := a.stated
	if !s.Moves {
		return
	}
	if a.Explicit {
		s.Notes.Addf("the file's links decide, so its nodes stay at their first positions unless positions_only is set")
		return
	}
	steps := slices.Sorted(maps.Keys(s.Steps))
	a.Tracks = make([]Track, len(a.Nodes))
	for i, node := range a.Nodes {
		if i >= len(s.Nodes) || s.Nodes[i].Track == nil {
			a.Tracks[i] = Track{{Point: node.Position}}
			continue
		}
		a.Tracks[i] = trackOf(s, s.Nodes[i].Track)
		a.Nodes[i].Position = a.Tracks[i].At(0)
		if steps != nil {
			a.takeAbsences(protocols.NodeID(i), s.Nodes[i].Track, steps)
		}
	}
	if first, _ := s.Clock.Span(); first > time.Minute && a.spec.Skip == 0 {
		s.Notes.Addf("the file starts at %g s; skip can leave out the time before", first.Seconds())
	}
}

func trackOf(s *survey.Survey, fixes []survey.Fix) Track {
	track := make(Track, 0, len(fixes))
	for i, fix := range fixes {
		next := Waypoint{s.Clock.Since(fix.At), Point{fix.X, fix.Y, fix.Z}}
		if s.Jumps && i > 0 {
			last := track[len(track)-1].Point
			if last == next.Point {
				continue
			}
			track = append(track, Waypoint{next.At, last})
		}
		track = append(track, next)
	}
	return track
}

// takeAbsences switches a node off from each step that does not list it, until the next that does.
func (a *assembler) takeAbsences(id protocols.NodeID, fixes []survey.Fix, steps []float64) {
	since := a.stated.Clock.Since
	if first := since(fixes[0].At); first > 0 {
		a.Absences = append(a.Absences, Absence{Node: id, Until: first})
	}
	for i, fix := range fixes {
		step, _ := slices.BinarySearch(steps, fix.At)
		if step++; step == len(steps) {
			return
		}
		gone := max(since(steps[step]), 1)
		if i == len(fixes)-1 {
			a.Absences = append(a.Absences, Absence{Node: id, From: gone})
		} else if back := since(fixes[i+1].At); back > gone {
			a.Absences = append(a.Absences, Absence{Node: id, From: gone, Until: back})
		}
	}
}
