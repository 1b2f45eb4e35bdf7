package topologies

import (
	"iter"
	"math"
	"math/bits"
	"slices"

	"meshemu/topologies/internal/partition"
)

// cells finds the points near a place without looking at the others.
type cells struct {
	radius float64
	points []Point
	// Each cell's points form a chain, in the order in which they were added. Cells share a chain if
	// their hashes collide. All three hold an index plus 1, or 0.
	first, last, next []int32
	cellOf            [][2]int64
}

// newCells makes an empty index over points, for searches within a radius.
func newCells(points []Point, radius float64) *cells {
	chains := 2 << bits.Len(uint(len(points)))
	return &cells{
		radius: radius, points: points, cellOf: make([][2]int64, len(points)),
		first: make([]int32, chains), last: make([]int32, chains), next: make([]int32, len(points)),
	}
}

func (c *cells) cell(p Point) [2]int64 {
	side := max(c.radius, 1e-6) // keeps the quotients within an integer
	return [2]int64{int64(math.Floor(p.X / side)), int64(math.Floor(p.Y / side))}
}

// chain keeps the cells of a row together, which spares the cache.
func (c *cells) chain(cell [2]int64) int {
	const golden = 0x9E3779B97F4A7C15
	return int((uint64(cell[1])*golden>>32 + uint64(cell[0])) & uint64(len(c.first)-1))
}

func (c *cells) add(index int) {
	c.cellOf[index] = c.cell(c.points[index])
	chain, link := c.chain(c.cellOf[index]), int32(index+1)
	if c.first[chain] == 0 {
		c.first[chain] = link
	} else {
		c.next[c.last[chain]-1] = link
	}
	c.last[chain] = link
}

// near yields each added point within the radius of p, and its distance.
func (c *cells) near(p Point) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		centre := c.cell(p)
		for around := range int64(9) {
			cell := [2]int64{centre[0] + around%3 - 1, centre[1] + around/3 - 1}
			for link := c.first[c.chain(cell)]; link != 0; link = c.next[link-1] {
				if c.cellOf[link-1] != cell {
					continue
				}
				if distance := p.Distance(c.points[link-1]); distance <= c.radius && !yield(int(link-1), distance) {
					return
				}
			}
		}
	}
}

// connectedWithin reports whether hops no longer than reach join all the points. Short hops join a
// crowded area cheaply, and longer ones need be tried only from the points that those left out.
func connectedWithin(points []Point, reach float64) bool {
	parts, largest := partition.New(len(points)), -1
	for radius := min(reach, usualSpacing(points)); ; radius = min(reach, 2*radius) {
		index := newCells(points, radius)
		var outside []int
		for i := range points {
			if largest >= 0 && parts.Root(i) == parts.Root(largest) {
				index.add(i)
			} else {
				outside = append(outside, i)
			}
		}
		for _, i := range outside {
			for j := range index.near(points[i]) {
				parts.Join(i, j)
			}
			index.add(i)
		}
		if parts.Count() == 1 || radius == reach {
			return parts.Count() == 1
		}
		largest = int(parts.Parts()[0][0])
	}
}

// usualSpacing is roughly twice the distance between neighbours, and above zero. It looks at the
// middle half of a sample, since one node that is pinned far away says nothing about the crowd.
func usualSpacing(points []Point) float64 {
	const sampled = 200
	var xs, ys []float64
	for i := 0; i < len(points); i += 1 + len(points)/sampled {
		xs, ys = append(xs, points[i].X), append(ys, points[i].Y)
	}
	extent := func(values []float64) float64 {
		slices.Sort(values)
		return 2 * (values[len(values)*3/4] - values[len(values)/4])
	}
	width, height, count := extent(xs), extent(ys), float64(len(points))
	return 2 * max(math.Sqrt(width*height/count), max(width, height)/count, 1e-6)
}

// area is an upright rectangle.
type area struct{ low, high Point }

func boundsOf(points []Point) area {
	box := area{points[0], points[0]}
	for _, p := range points {
		box = area{Point{X: min(box.low.X, p.X), Y: min(box.low.Y, p.Y)}, Point{X: max(box.high.X, p.X), Y: max(box.high.Y, p.Y)}}
	}
	return box
}
