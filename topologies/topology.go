// Package topologies makes a mesh's nodes, links, positions and movement, from a scenario or from a
// user's file. It knows nothing of radios.
package topologies

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/portable"
)

// Point is a position in metres.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// Distance returns the metres between two points.
func (p Point) Distance(q Point) float64 { return portable.Hypot(p.X-q.X, p.Y-q.Y) }

// Node is one node. Its index in [Topology.Nodes] is its protocols.NodeID.
type Node struct {
	Name     string
	Position Point
	// Placed is false if the node has no known position.
	Placed bool
}

// Link joins two nodes, which hear, sense and disturb each other. A pair has at most one.
type Link struct {
	A, B protocols.NodeID
	// Delivery is from A to B, and Reverse from B to A.
	Delivery, Reverse float64
	// ByRate, if not empty, replaces those two for each rate that it lists, slowest first.
	ByRate []RatedDelivery
	// Wired marks a cable or a tunnel, which takes no airtime.
	Wired bool
}

// RatedDelivery is a link's delivery at one bit rate.
type RatedDelivery struct {
	Rate              protocols.Rate
	Delivery, Reverse float64
}

// Topology is a mesh at the start of a run, and how it moves. It is plain data.
type Topology struct {
	Nodes []Node
	// Explicit is true if Links says who hears whom. Otherwise positions do, every node is placed,
	// and Links holds only overrides of single pairs.
	Explicit bool
	Links    []Link
	// Tracks is nil if nothing moves, and otherwise holds one track for each node.
	Tracks []Track
	// Notes tells the user what was skipped, merged or assumed.
	Notes []string
}

// Waypoint is where a node is at an instant of the run.
type Waypoint struct {
	At time.Duration `json:"at"`
	Point
}

// Track is a node's waypoints in order of time, at least one. The node moves between them in straight
// lines at constant speed, and stands still before the first and after the last.
type Track []Waypoint

// At returns the position at an instant.
func (t Track) At(now time.Duration) Point {
	low, high := 0, len(t)
	for low < high {
		if middle := (low + high) / 2; t[middle].At <= now {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low == 0 || low == len(t) {
		return t[max(low-1, 0)].Point
	}
	from, to := t[low-1], t[low]
	share := float64(now-from.At) / float64(to.At-from.At)
	return Point{from.X + float64(share*(to.X-from.X)), from.Y + float64(share*(to.Y-from.Y))}
}
