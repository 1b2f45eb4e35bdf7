package air

import (
	"math"
	"slices"
	"time"

	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
	"meshemu/topologies"
)

type pair struct{ from, to protocols.NodeID }

// geometry holds what is needed to turn positions into paths.
type geometry struct {
	nodes []topologies.Node
	// tracks is nil if nothing moves.
	tracks []topologies.Track
	legs   []leg
	// grid serves a mesh that stands still, with nearby and found as scratch space.
	grid   grid
	nearby []protocols.NodeID
	found  []Path
	// reach is the distance beyond which a signal has no effect.
	reach float64
	// listed holds the pairs whose link the scenario sets by hand.
	listed map[pair]bool
	loss   pathLoss
	// scale turns milliwatts into the units of Path.Power.
	scale float64
}

func (g *geometry) start(node protocols.NodeID) topologies.Point { return g.nodes[node].Position }

// place sets up a channel in which positions decide.
func (a *Air) place() {
	s := &a.settings
	g := &geometry{nodes: a.topology.Nodes, reach: max(s.Range, s.SenseRange, s.InterferenceRange), listed: map[pair]bool{}}
	a.geometry = g
	for _, l := range a.topology.Links {
		g.listed[pair{l.A, l.B}], g.listed[pair{l.B, l.A}] = true, true
	}
	if s.Capture == "ns2" && a.Rule != Physical {
		a.Rule = NS2
	}
	if s.Model == "sinr" {
		a.Rule = Additive
		g.loss, g.scale = newPathLoss(&s.SINR, a.standard), NoisePower/phy.FromDecibels(*s.SINR.Noise)
		a.SenseThreshold, a.Milliwatts = max(g.power(s.SenseRange), 1), 1/g.scale
		for rate, threshold := range s.SINR.Thresholds {
			a.Needs[rate] = phy.FromDecibels(threshold)
		}
	}
	if a.Rule == Physical {
		g.reach = a.Physics.reach(a.Physics.weakest)
	}
	if g.tracks = a.topology.Tracks; g.tracks != nil {
		g.legs = make([]leg, len(g.nodes))
		return
	}
	g.grid = newGrid(g.nodes, g.reach)
	for from := range g.nodes {
		a.look(protocols.NodeID(from))
	}
}

// look finds the paths of a sender in a mesh that stands still.
func (a *Air) look(from protocols.NodeID) {
	g := a.geometry
	g.nearby = g.grid.around(g.nearby[:0], g.start(from))
	for _, l := range a.links[from] {
		g.nearby = append(g.nearby, l.To)
	}
	slices.Sort(g.nearby)
	g.found = g.found[:0]
	for _, to := range slices.Compact(g.nearby) {
		if a.Rule == Physical {
			g.found = a.appendPhysical(g.found, pair{from, to}, g.start(from), g.start(to))
		} else {
			g.found = a.appendPath(g.found, from, to, g.start(from).Distance(g.start(to)))
		}
	}
	a.paths[from] = append(make([]Path, 0, len(g.found)), g.found...)
}

// Position returns where a node is. Positions must decide the links.
func (a *Air) Position(node protocols.NodeID, now time.Duration) topologies.Point {
	g := a.geometry
	if g.tracks == nil {
		return g.start(node)
	}
	return g.tracks[node].At(now)
}

// Move puts a node in a place for good. From then on the mesh counts as one that moves.
func (a *Air) Move(node protocols.NodeID, to topologies.Point) {
	g := a.geometry
	tracks := make([]topologies.Track, len(g.nodes))
	if copy(tracks, g.tracks) == 0 {
		for i := range tracks {
			tracks[i] = topologies.Track{{Point: g.nodes[i].Position}}
		}
		clear(a.paths) // Frames on the air still use them.
	}
	tracks[node] = topologies.Track{{Point: to}}
	g.tracks, g.legs = tracks, make([]leg, len(tracks))
}

func (g *geometry) power(distance float64) int64 {
	return int64(min(g.loss.power(distance)*g.scale, strongest))
}

// trace appends the paths of a moving sender.
func (a *Air) trace(paths []Path, from protocols.NodeID, now time.Duration) []Path {
	g := a.geometry
	origin := g.legs[from].at(g.tracks[from], now)
	for to := range g.legs {
		place := g.legs[to].at(g.tracks[to], now)
		switch distance := origin.Distance(place); {
		case distance > g.reach && len(g.listed) == 0:
		case a.Rule == Physical:
			paths = a.appendPhysical(paths, pair{from, protocols.NodeID(to)}, origin, place)
		default:
			paths = a.appendPath(paths, from, protocols.NodeID(to), distance)
		}
	}
	return paths
}

// tolerance keeps a node that stands exactly at a range within it, whatever the rounding.
const tolerance = 1 - 1e-12

func (a *Air) appendPath(paths []Path, from, to protocols.NodeID, distance float64) []Path {
	s, g := &a.settings, a.geometry
	distance *= tolerance
	path := Path{To: to}
	switch {
	case from == to:
		return paths
	case len(g.listed) > 0 && g.listed[pair{from, to}]:
		if path.Link = a.Link(from, to); path.Link.Wired {
			return paths
		}
		distance = min(distance, s.Range, s.SenseRange, s.InterferenceRange)
	case distance <= s.Range:
		path.Link = a.meet(from, to)
		a.measure(path.Link, distance)
	}
	senses, disturbs := distance <= s.SenseRange, distance <= s.InterferenceRange
	switch a.Rule {
	case Overlap:
		path.Energy, path.Power = oneIf(senses), oneIf(disturbs)
	case NS2:
		if path.Energy = oneIf(senses); senses || path.Link != nil {
			// Two-ray loss, scaled so that a node within a hundredth of the range is strongest.
			relative := max(distance/s.Range, 0.01)
			path.Power = 1 + int64(1e6/(relative*relative*relative*relative))
		}
	case Additive:
		if senses || disturbs || path.Link != nil {
			path.Power = g.power(distance)
			path.Energy = path.Power
		}
	}
	if path.Energy == 0 && path.Power == 0 && path.Link == nil {
		return paths
	}
	return append(paths, path)
}

func oneIf(condition bool) int64 {
	if condition {
		return 1
	}
	return 0
}

// meet returns the link between two nodes, which is made when they first come within range.
func (a *Air) meet(from, to protocols.NodeID) *Link {
	i, found := a.search(from, to)
	if !found {
		a.links[from] = slices.Insert(a.links[from], i, a.newLink(from, to))
	}
	return a.links[from][i]
}

// measure gives a link the quality of its length.
func (a *Air) measure(l *Link, distance float64) {
	s := &a.settings
	distance *= tolerance
	l.nominal = 1
	if s.Model == "shadowing" {
		l.nominal = shadowing(distance, s.Range, s.Beta)
	}
	rates := len(a.standard.Rates)
	for rates > 0 && len(s.RateRanges) > 0 && distance > s.RateRanges[rates-1] {
		rates--
	}
	if a.Rule == Additive {
		for power := float64(a.geometry.power(distance)); rates > 0 && power < a.Needs[rates-1]*NoisePower; {
			rates--
		}
	}
	a.refresh(l, phy.RateIndex(rates))
}

// leg caches the stretch of a track that a node is on, to spare a search for every frame.
type leg struct {
	begin, end time.Duration
	from       topologies.Point
	// perNanosecond is the velocity.
	perNanosecond topologies.Point
}

func (l *leg) at(track topologies.Track, now time.Duration) topologies.Point {
	if now < l.begin || now >= l.end {
		l.find(track, now)
	}
	elapsed := float64(now - l.begin)
	return topologies.Point{
		X: l.from.X + float64(elapsed*l.perNanosecond.X),
		Y: l.from.Y + float64(elapsed*l.perNanosecond.Y),
		Z: l.from.Z + float64(elapsed*l.perNanosecond.Z),
	}
}

func (l *leg) find(track topologies.Track, now time.Duration) {
	next, _ := slices.BinarySearchFunc(track, now, func(w topologies.Waypoint, now time.Duration) int {
		if w.At <= now {
			return -1
		}
		return 1
	})
	switch next {
	case 0:
		*l = leg{end: track[0].At, from: track[0].Point}
	case len(track):
		*l = leg{begin: track[next-1].At, end: math.MaxInt64, from: track[next-1].Point}
	default:
		from, to := track[next-1], track[next]
		span := float64(to.At - from.At)
		*l = leg{from.At, to.At, from.Point, topologies.Point{X: (to.X - from.X) / span, Y: (to.Y - from.Y) / span, Z: (to.Z - from.Z) / span}}
	}
}
