package air

import (
	"math"

	"meshemu/internal/rng"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols/parts/portable"
	"meshemu/topologies"
)

// shadows is log-normal shadowing as a smooth random field over both ends of a link. The ground has a
// square lattice, every pair of its points has a normal value, and a link blends those around its
// ends. So links with nearby ends are alike, a moving node's links change gradually, and nothing is stored.
type shadows struct {
	deviation, side float64
	// origin keeps the lattice from lining up with a regular topology.
	origin topologies.Point
	seed   rng.Stream
}

func newShadows(deviation, side float64, seed rng.Stream) *shadows {
	origin := topologies.Point{X: seed.Float64(), Y: seed.Float64()}
	return &shadows{deviation, side, origin, seed}
}

// corner is a point of the lattice. The squares of four corners' weights add up to 1.
type corner struct {
	id     rng.Stream
	weight float64
}

func (s *shadows) around(p topologies.Point) (corners [4]corner) {
	split := func(metres, origin float64) (int, [2]float64) {
		place := metres/s.side + origin
		cell := math.Floor(place)
		far := place - cell
		norm := portable.Hypot(1-far, far)
		return int(cell), [2]float64{(1 - far) / norm, far / norm}
	}
	x, alongX := split(p.X, s.origin.X)
	y, alongY := split(p.Y, s.origin.Y)
	for i := range corners {
		corners[i] = corner{s.seed.Fork(x+i&1, y+i>>1), alongX[i&1] * alongY[i>>1]}
	}
	return corners
}

// gain returns the factor on the power between two places, which is the same both ways.
func (s *shadows) gain(a, b topologies.Point) float64 {
	if a.X > b.X || a.X == b.X && a.Y > b.Y {
		a, b = b, a // The sums then round alike.
	}
	var sum, shared float64
	far := s.around(b)
	for _, i := range s.around(a) {
		for _, j := range far {
			weight := float64(i.weight * j.weight)
			sum += float64(weight * (normal(i.id, j.id) + normal(j.id, i.id)))
			if i.id == j.id {
				shared += weight
			}
		}
	}
	// Ends that share corners use some values twice, which the divisor allows for.
	return phy.FromDecibels(s.deviation * sum / math.Sqrt(2+float64(2*shared*shared)))
}

// normal adds four uniform values. A link blends up to 32 such sums, which is normal enough.
func normal(a, b rng.Stream) float64 {
	const mask, mean, deviation = 0xFFFF, 2 * 0xFFFF, 0x10000 / 1.7320508075688772
	pair := a + 3*b
	bits := pair.Uint64()
	return float64(int64(bits&mask+bits>>16&mask+bits>>32&mask+bits>>48)-mean) / deviation
}
