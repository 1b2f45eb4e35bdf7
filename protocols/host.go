package protocols

import (
	"math/rand/v2"
	"time"
)

// Host is what a node offers its protocol. No method calls back into the protocol before it returns.
// Only meshemu implements Host, and later releases may add methods to it.
type Host interface {
	// ID is this node.
	ID() NodeID
	// Network is the configuration that all nodes share. It must not be changed.
	Network() *Network
	// Now is this node's clock, which never goes back while the protocol runs. Under a scenario's [clock]
	// and on a real machine, it says nothing about any other node's, nor about its own before a restart.
	Now() time.Duration
	// NewTimer returns a stopped timer that calls fire.
	NewTimer(fire func()) Timer
	// Rand is this node's own seeded stream. Its ExpFloat64 and NormFloat64 differ between CPUs.
	Rand() *rand.Rand

	// Wake has the host pull from the protocol, unless the radio already has a frame waiting.
	Wake(Radio)
	// Revise has the host pull again, and replace or withdraw the frame that is waiting.
	Revise(Radio)

	// Deliver hands a packet to this node's applications.
	Deliver(Packet)
	// Drop records that this node has given up on a packet.
	Drop(Packet, DropCause)

	// Oracle returns each link's long-run mean delivery, or nil unless the scenario says
	// linkstate = "oracle". It returns the same pointer until links change.
	Oracle() *Graph

	// Counter returns the counter of that name, which becomes a column of nodes.csv. The host
	// reports how much it grew in the measured window. Names are in snake_case.
	Counter(name string) *Counter
	// Mark records that a piece of this node's state has taken a new value, such as a flow's path,
	// for the report and for claims. It is for rare changes, not for packets.
	Mark(name, value string)
}

// Timer calls a function once, some time after it is set. Timers that are due together fire in the
// order in which they were set.
type Timer interface {
	// Set starts the timer, replacing any earlier deadline.
	Set(after time.Duration)
	Stop()
	Running() bool
}

// Counter counts something that a protocol does.
type Counter int64

// Add adds n to the counter.
func (c *Counter) Add(n int) { *c += Counter(n) }

// DropCause says why a node gave up on a packet.
type DropCause uint8

// The causes of a drop.
const (
	// DropQueueFull is a packet that found no room.
	DropQueueFull DropCause = iota
	// DropNoRoute is a packet with nowhere to go.
	DropNoRoute
	// DropRetryLimit is a packet that the next hop never acknowledged.
	DropRetryLimit
	// DropHopLimit is a packet whose time to live ran out.
	DropHopLimit
	// DropExpired is a packet that waited too long, or whose batch was abandoned.
	DropExpired
	// DropNodeDown is a packet offered to a stopped node.
	DropNodeDown
)

var dropNames = [...]string{"queue_full", "no_route", "retry_limit", "hop_limit", "expired", "node_down"}

// String returns the cause as it appears in column names.
func (c DropCause) String() string {
	if int(c) < len(dropNames) {
		return dropNames[c]
	}
	return "unknown"
}
