// Package topologies makes a mesh's nodes, links, positions and movement, from a scenario or from a
// user's file. It knows nothing of radios.
package topologies

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/portable"
)

// Point is a position in metres. Z is its height.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
	Z float64 `json:"z,omitempty"`
}

// Distance returns the metres between two points.
func (p Point) Distance(q Point) float64 {
	flat := portable.Hypot(p.X-q.X, p.Y-q.Y)
	if p.Z == q.Z {
		return flat
	}
	return portable.Hypot(flat, p.Z-q.Z)
}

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
	// Only such a link has a Delay, each way, and a Bandwidth, unless they are 0.
	Wired     bool
	Delay     time.Duration
	Bandwidth protocols.Rate
	// Signal is from A to B, and ReverseSignal from B to A. Only a radio link has them, and a
	// direction that was never heard may have none.
	Signal, ReverseSignal Signal
	// BySignal is true if the signals stand in place of deliveries. Delivery and Reverse are then 1,
	// or 0 for a direction that carries nothing.
	BySignal bool
}

// Signal is how strongly one direction of a link arrives. Its zero value is an unknown strength.
type Signal struct {
	Kind     SignalKind
	Decibels float64
}

// SignalKind says what a signal's decibels measure.
type SignalKind uint8

// The values of SignalKind.
const (
	NoSignal SignalKind = iota
	// SNR is the signal over the receiver's noise, in dB.
	SNR
	// RSSI is the received power, in dBm.
	RSSI
	// PathLoss is what the sender's power loses on the way, in dB.
	PathLoss
)

// LinkChange gives one of [Topology.Links] new deliveries and signals from an instant on. Its ends
// are in the same order.
type LinkChange struct {
	At time.Duration
	Link
}

// Absence is a time for which a node is switched off.
type Absence struct {
	Node protocols.NodeID
	// Until is 0 if the node never returns.
	From, Until time.Duration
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
	// Changes is in order of time, and so are the Absences of each node.
	Changes  []LinkChange
	Absences []Absence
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
	between := func(from, to float64) float64 { return from + float64(share*(to-from)) }
	return Point{between(from.X, to.X), between(from.Y, to.Y), between(from.Z, to.Z)}
}
