// Package geo turns the coordinates in a file into metres on a plane.
package geo

import (
	"math"
	"slices"

	"meshemu/protocols/parts/portable"
	"meshemu/topologies/internal/survey"
)

// Spot is a position in metres, east, north and up, if Known.
type Spot struct {
	X, Y, Z float64
	Known   bool
}

// Locate returns a spot for each of the survey's nodes, and notes the positions that it drops. The
// unit, "metres" or "degrees", is that of fields called x and y; any other value lets the file decide.
// The nodes' tracks are converted in place.
func Locate(s *survey.Survey, unit string) []Spot {
	spots := make([]Spot, len(s.Nodes))
	inDegrees := slices.ContainsFunc(s.Nodes, func(n survey.Node) bool { return n.Degrees })
	for i, node := range s.Nodes {
		if node.X == "" && node.Y == "" {
			continue
		}
		x, _, hasX := survey.Number(node.X)
		y, _, hasY := survey.Number(node.Y)
		spots[i] = Spot{X: x, Y: y, Known: true}
		if !hasX || !hasY || max(math.Abs(x), math.Abs(y)) > survey.MaxMetres || inDegrees && !node.Degrees {
			drop(s, spots, i)
		}
	}
	raise(s, spots, inDegrees)
	switch {
	case inDegrees:
	case s.InMetres:
		return spots
	case s.LatitudeFirst && (unit == "degrees" || unit != "metres" && lookLikeDegrees(spots)):
		s.Notes.Addf("the two coordinates were read as latitude and longitude; set coordinates to metres if they are not")
		for i, spot := range spots {
			spots[i].X, spots[i].Y = spot.Y, spot.X
			for j, fix := range s.Nodes[i].Track {
				s.Nodes[i].Track[j].X, s.Nodes[i].Track[j].Y = fix.Y, fix.X
			}
		}
	case unit == "degrees":
	default:
		if unit != "metres" && lookLikeDegrees(spots) {
			s.Notes.Addf("x and y were read as metres; set coordinates to degrees if they are longitude and latitude")
		}
		return spots
	}
	project(s, spots)
	return spots
}

// raise gives the spots their heights. Beside degrees those are above the sea, where 0 would be far
// from the others, so a node without one is put as low as the lowest.
func raise(s *survey.Survey, spots []Spot, aboveSea bool) {
	lowest := math.Inf(1)
	var without []int
	for i, node := range s.Nodes {
		switch z, _, ok := survey.Number(node.Z); {
		case !spots[i].Known:
		case ok && math.Abs(z) <= survey.MaxMetres:
			spots[i].Z, lowest = z, min(lowest, z)
		default:
			if without = append(without, i); node.Z != "" {
				s.Notes.CountExample(node.Line, "heights that cannot be read, dropped", node.Z)
			}
		}
	}
	if !aboveSea || math.IsInf(lowest, 1) {
		lowest = 0
	}
	for _, i := range without {
		if spots[i].Z = lowest; lowest != 0 {
			s.Notes.Count(0, "nodes without a height, put as low as the lowest")
		}
		for j := range s.Nodes[i].Track {
			s.Nodes[i].Track[j].Z = lowest
		}
	}
}

func drop(s *survey.Survey, spots []Spot, i int) {
	spots[i] = Spot{}
	s.Notes.CountExample(s.Nodes[i].Line, "nodes whose absurd or incomplete position was dropped", s.Nodes[i].ID)
}

// lookLikeDegrees reports whether most spots crowd within a degree or two, away from the origin, and
// differ in their fractions.
func lookLikeDegrees(spots []Spot) bool {
	centre := median(spots)
	known, crowded := 0, 0
	for _, spot := range spots {
		if !spot.Known || spot.X == 0 && spot.Y == 0 {
			continue
		}
		known++
		if portable.Hypot(spot.X-centre.X, spot.Y-centre.Y) < 2 && spot.X != math.Floor(spot.X) {
			crowded++
		}
	}
	reach := max(math.Abs(centre.X), math.Abs(centre.Y))
	return 2*crowded > known && reach > 2 && reach <= 180
}

// median returns a middle for the spots, leaving out the origin, which devices report for nowhere.
func median(spots []Spot) Spot {
	xs, ys := make([]float64, 0, len(spots)), make([]float64, 0, len(spots))
	for _, spot := range spots {
		if spot.Known && (spot.X != 0 || spot.Y != 0) {
			xs, ys = append(xs, spot.X), append(ys, spot.Y)
		}
	}
	if len(xs) == 0 {
		return Spot{}
	}
	slices.Sort(xs)
	slices.Sort(ys)
	return Spot{X: xs[len(xs)/2], Y: ys[len(ys)/2], Known: true}
}

const (
	earthRadius = 6_371_008.8
	// A position is a stray if it is this far from the middle, and this many times as far as most.
	strayMetres, strayFactor = 1_000_000, 20
)

// project maps longitudes and latitudes stereographically about their median, to the millimetre.
// Lengths within 500 km of it are off by under 0.2%, beside the 0.5% of taking the Earth for a sphere.
func project(s *survey.Survey, spots []Spot) {
	for i, spot := range spots {
		if spot.Known && (math.Abs(spot.X) > 180 || math.Abs(spot.Y) > 90 || spot.X == 0 && spot.Y == 0) {
			drop(s, spots, i)
		}
	}
	centre := median(spots)
	sin0, cos0 := sinCos(centre.Y)
	flatten := func(longitude, latitude float64) (x, y float64) {
		sinLat, cosLat := sinCos(latitude)
		sinLon, cosLon := sinCos(longitude - centre.X)
		across := float64(cosLat * cosLon)
		scale := 2 * earthRadius / max(1+float64(sin0*sinLat)+float64(cos0*across), 1e-9)
		return millimetres(scale * cosLat * sinLon), millimetres(scale * (float64(cos0*sinLat) - float64(sin0*across)))
	}
	var distances []float64
	for i, spot := range spots {
		if !spot.Known {
			continue
		}
		spots[i].X, spots[i].Y = flatten(spot.X, spot.Y)
		track := s.Nodes[i].Track
		for j, fix := range track {
			x, y := flatten(fix.X, fix.Y)
			track[j].X, track[j].Y = min(max(x, -survey.MaxMetres), survey.MaxMetres), min(max(y, -survey.MaxMetres), survey.MaxMetres)
		}
		distances = append(distances, portable.Hypot(spots[i].X, spots[i].Y))
	}
	if len(distances) == 0 {
		return
	}
	slices.Sort(distances)
	farthest := min(max(strayMetres, strayFactor*distances[(len(distances)-1)*3/4]), survey.MaxMetres)
	for i, spot := range spots {
		if spot.Known && portable.Hypot(spot.X, spot.Y) > farthest {
			drop(s, spots, i)
		}
	}
}

func millimetres(metres float64) float64 { return math.Floor(float64(metres*1000)+0.5) / 1000 }

// sinCos sums the two series itself, since package math's last bits depend on the CPU.
func sinCos(degrees float64) (sin, cos float64) {
	x := float64(math.Remainder(degrees, 360) * (math.Pi / 180))
	sinTerm, cosTerm := x, 1.0
	for n := 2.0; n < 36; n += 2 {
		sin, cos = sin+sinTerm, cos+cosTerm
		sinTerm = float64(-sinTerm * x * x / (n * (n + 1)))
		cosTerm = float64(-cosTerm * x * x / (n * (n - 1)))
	}
	return sin, cos
}
