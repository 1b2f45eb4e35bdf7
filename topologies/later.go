package topologies

import (
	"slices"
	"time"
)

// From returns the topology of a run that begins at a later instant of this one's.
func (t *Topology) From(at time.Duration) *Topology {
	later := *t
	later.Nodes, later.Links, later.Tracks = slices.Clone(t.Nodes), slices.Clone(t.Links), slices.Clone(t.Tracks)
	later.Changes, later.Absences = slices.Grow([]LinkChange(nil), len(t.Changes)), nil
	for i, track := range t.Tracks {
		later.Nodes[i].Position = track.At(at)
		later.Tracks[i] = Track{{Point: track.At(at)}}
		for _, waypoint := range track {
			if waypoint.At -= at; waypoint.At > 0 {
				later.Tracks[i] = append(later.Tracks[i], waypoint)
			}
		}
	}
	index := map[pair]int{}
	for i := 0; i < len(t.Links) && len(t.Changes) > 0; i++ {
		index[pairOf(t.Links[i].A, t.Links[i].B)] = i
	}
	for _, change := range t.Changes {
		if change.At -= at; change.At > 0 {
			later.Changes = append(later.Changes, change)
		} else {
			later.Links[index[pairOf(change.A, change.B)]] = change.Link
		}
	}
	for _, absence := range t.Absences {
		if absence.Until == 0 || absence.Until > at {
			later.Absences = append(later.Absences, Absence{absence.Node, max(absence.From-at, 0), max(absence.Until-at, 0)})
		}
	}
	return &later
}
