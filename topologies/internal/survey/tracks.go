package survey

import (
	"cmp"
	"math"
	"slices"
)

// Fix is a position at a time in seconds. Z is NaN if the height is not known.
type Fix struct{ At, X, Y, Z float64 }

// AddTrack takes a node and all its fixes, in metres and in order of time.
func (s *Survey) AddTrack(line int, id string, fixes []Fix) error {
	s.InMetres, s.Moves = true, true
	node := Node{Line: line, ID: id, Track: fixes}
	node.start()
	s.Clock.See(Instant{Seconds: fixes[0].At})
	return s.declare(node)
}

// start puts the node at its first fix.
func (n *Node) start() {
	first := n.Track[0]
	if n.X, n.Y, n.Z = Format(first.X), Format(first.Y), ""; !math.IsNaN(first.Z) {
		n.Z = Format(first.Z)
	}
}

// addTimed takes a row with a time. That may only say when a node was listed, so a fault in it
// counts only if some node turns out to have several rows.
func (s *Survey) addTimed(node Node, when Cell, r *record) error {
	if s.Has(node.ID) {
		s.Moves = true
		r.take(nodeRecord, roleTime)
		r.take(nodeRecord, roleDate)
	}
	if err := s.declare(node); err != nil {
		return err
	}
	at, err := s.Instant(node.Line, when)
	if err == nil {
		err = s.AddFix(node, at)
	}
	if s.trackFault = cmp.Or(s.trackFault, err); s.Moves {
		return s.trackFault
	}
	return nil
}

// AddStep takes a time at which the file lists the nodes that are present.
func (s *Survey) AddStep(line int, text string) (Instant, error) {
	at, err := s.Instant(line, Seconds(text))
	if err != nil {
		return at, err
	}
	if s.Steps[at.Seconds] = true; len(s.Steps) > MaxWaypoints {
		return at, s.Errorf(line, "%s", Past("waypoints", MaxWaypoints))
	}
	s.Clock.See(at)
	return at, nil
}

// AddFix takes the position of a node at an instant, and declares the node if it is new.
func (s *Survey) AddFix(node Node, at Instant) error {
	x, _, hasX := Number(node.X)
	y, _, hasY := Number(node.Y)
	z, _, hasZ := Number(node.Z)
	switch {
	case node.X == "" && node.Y == "", node.Degrees && hasX && hasY && x == 0 && y == 0:
		s.Notes.Count(node.Line, "waypoints without a position, skipped")
		return nil
	case !hasX || !hasY || max(math.Abs(x), math.Abs(y)) > MaxMetres || node.Degrees && (math.Abs(x) > 180 || math.Abs(y) > 90):
		return s.Errorf(node.Line, "node %s cannot be at %s", Quote(node.ID), node.Coordinates())
	case node.Z == "":
		z = math.NaN()
	case !hasZ || math.Abs(z) > MaxMetres:
		return s.Errorf(node.Line, "node %s cannot be at the height %s", Quote(node.ID), Quote(node.Z))
	}
	if s.fixes++; s.fixes > MaxWaypoints {
		return s.Errorf(node.Line, "%s", Past("waypoints", MaxWaypoints))
	}
	if err := s.declare(node); err != nil {
		return err
	}
	held := &s.Nodes[s.byID[node.ID]]
	if held.Degrees != node.Degrees {
		return s.Errorf(node.Line, "node %s has positions both in degrees and in metres", Quote(node.ID))
	}
	held.Track = append(held.Track, Fix{at.Seconds, x, y, z})
	s.Clock.See(at)
	return nil
}

// FinishTracks puts the fixes in order, and each node at its first. A node without a height keeps the last that it had.
func (s *Survey) FinishTracks() error {
	for i := range s.Nodes {
		node := &s.Nodes[i]
		if !s.Moves || len(node.Track) == 0 {
			node.Track = nil
			continue
		}
		slices.SortStableFunc(node.Track, func(a, b Fix) int { return cmp.Compare(a.At, b.At) })
		if known := slices.IndexFunc(node.Track, func(f Fix) bool { return !math.IsNaN(f.Z) }); known >= 0 {
			last := node.Track[known].Z
			for j, fix := range node.Track {
				if !math.IsNaN(fix.Z) {
					last = fix.Z
				}
				node.Track[j].Z = last
			}
		}
		node.start()
		if s.Steps != nil {
			for _, fix := range node.Track {
				s.Steps[fix.At] = true
			}
		}
	}
	if !s.Moves {
		return nil
	}
	return s.Clock.Check(s)
}
