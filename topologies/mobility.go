package topologies

import (
	"slices"
	"time"

	"meshemu/internal/input"
	"meshemu/internal/rng"
	"meshemu/protocols"
	"meshemu/topologies/internal/survey"
)

func (b *builder) move() error {
	model := b.Mobility.Model
	switch {
	case model != ModelTrace && b.Mobility.Path != "":
		b.notef("mobility.path has no effect unless mobility.model is %q", ModelTrace)
	case model != ModelWaypoint && b.Mobility.Speed != DefaultMobility().Speed:
		b.notef("mobility.speed has no effect unless mobility.model is %q", ModelWaypoint)
	}
	if model == ModelNone {
		return nil
	}
	if b.mesh.Explicit {
		return input.AtKey("mobility.model", "this topology lists its links, so moving its nodes would change nothing; use one of positions: line, grid, random, nodes, or a file with positions_only")
	}
	makeTracks := b.wander
	b.mesh.Absences = nil
	if model == ModelTrace {
		makeTracks = b.follow
	}
	tracks, err := makeTracks()
	if err != nil {
		return err
	}
	ids, fixed := b.mesh.IDs(), map[protocols.NodeID]bool{}
	for _, spec := range b.Nodes {
		if id := ids[spec.Name]; spec.Fixed {
			tracks[id], fixed[id] = Track{{Point: b.mesh.Nodes[id].Position}}, true
		}
	}
	b.mesh.Absences = slices.DeleteFunc(b.mesh.Absences, func(a Absence) bool { return fixed[a.Node] })
	nodes := make([]Node, len(tracks))
	for i, track := range tracks {
		nodes[i] = Node{Name: b.mesh.Nodes[i].Name, Position: track.At(0), Placed: true}
	}
	b.mesh.Nodes, b.mesh.Tracks = nodes, tracks
	return nil
}

// wander draws random-waypoint tracks. Each node has a stream of its own, so a longer run only
// extends them.
func (b *builder) wander() ([]Track, error) {
	field, err := b.wanderingArea()
	if err != nil {
		return nil, err
	}
	tracks, total := make([]Track, len(b.mesh.Nodes)), 0
	for i, node := range b.mesh.Nodes {
		stream := rng.New(b.Seed, "movement", i)
		last := Waypoint{Point: node.Position}
		track := Track{last}
		for last.At < b.Length && b.Mobility.Speed.High > 0 {
			target, speed := field.draw(&stream), b.Mobility.Speed.draw(&stream)
			target.Z = last.Z
			seconds := min(last.Distance(target)/max(speed, 1e-9), survey.MaxSeconds)
			last = Waypoint{last.At + max(1, time.Duration(seconds*float64(time.Second))), target}
			track = append(track, last)
			if b.Mobility.Pause > 0 {
				last.At += b.Mobility.Pause
				track = append(track, last)
			}
			if total+len(track) > survey.MaxWaypoints {
				return nil, input.AtKey("mobility.speed", "%s; slow the nodes, enlarge the area or shorten the run", survey.Past("waypoints", survey.MaxWaypoints))
			}
		}
		tracks[i], total = track, total+len(track)
	}
	return tracks, nil
}

func (b *builder) wanderingArea() (area, error) {
	if field, ok := sized(b.Mobility.Width, b.Mobility.Height); ok {
		return field, nil
	}
	if field, ok := sized(b.Topology.Width, b.Topology.Height); ok && b.Kind() == KindRandom {
		return field, nil
	}
	field := boundsOf(b.mesh.points())
	if field.low == field.high {
		return field, input.AtKey("mobility.width", "the nodes stand on one spot, so give the area that they move in")
	}
	return field, nil
}
