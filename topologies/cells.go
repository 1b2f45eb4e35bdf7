package topologies

import (
	"iter"
	"math"

	"meshemu/topologies/internal/partition"
)

// cells finds the points near a place without looking at the others.
type cells struct {
	radius  float64
	points  []Point
	members map[[2]int64][]int
}

// newCells makes an empty index over points, for searches within a radius.
func newCells(points []Point, radius float64) *cells {
	return &cells{radius: radius, points: points, members: map[[2]int64][]int{}}
}

func (c *cells) cell(p Point) [2]int64 {
	side := max(c.radius, 1e-6) // keeps the quotients within an integer
	return [2]int64{int64(math.Floor(p.X / side)), int64(math.Floor(p.Y / side))}
}

func (c *cells) add(index int) {
	key := c.cell(c.points[index])
	c.members[key] = append(c.members[key], index)
}

// near yields each added point within the radius of p, and its distance.
func (c *cells) near(p Point) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		centre := c.cell(p)
		for around := range int64(9) {
			for _, index := range c.members[[2]int64{centre[0] + around%3 - 1, centre[1] + around/3 - 1}] {
				if distance := p.Distance(c.points[index]); distance <= c.radius && !yield(index, distance) {
					return
				}
			}
		}
	}
}

// connectedWithin reports whether hops no longer than reach join all the points.
func connectedWithin(points []Point, reach float64) bool {
	// Short hops join a crowded area cheaply, where a long reach would compare every pair.
	for radius := min(reach, meanSpacing(points)); ; radius = min(reach, 2*radius) {
		parts, index := partition.New(len(points)), newCells(points, radius)
		for i, p := range points {
			for j := range index.near(p) {
				parts.Join(i, j)
			}
			index.add(i)
		}
		if parts.Count() == 1 || radius == reach {
			return parts.Count() == 1
		}
	}
}

// meanSpacing is roughly twice the distance between neighbours, and above zero.
func meanSpacing(points []Point) float64 {
	box := boundsOf(points)
	width, height, count := box.high.X-box.low.X, box.high.Y-box.low.Y, float64(len(points))
	return 2 * max(math.Sqrt(width*height/count), max(width, height)/count, 1e-3)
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
