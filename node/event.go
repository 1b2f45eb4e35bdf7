package node

import (
	"time"

	"meshemu/linkem"
	"meshemu/protocols"
	"meshemu/topologies"
)

// EventKind says what the medium has to tell a node.
type EventKind uint8

// The kinds of event.
const (
	// Received carries a Frame that Radio decoded, and its Reading.
	Received EventKind = iota + 1
	// Started says that the offer with Token is on the air.
	Started
	// Finished carries the Outcome of a frame that Radio started or queued.
	Finished
	// OracleChanged carries a new Graph.
	OracleChanged
	// Stopped switches the node off. Its protocol's state is lost.
	Stopped
	// Restarted switches it on, with a fresh protocol.
	Restarted
	// Moved carries the Position at which the node now stays.
	Moved
)

// Event is one piece of news for a node. Which fields are set depends on Kind.
type Event struct {
	Kind     EventKind
	Radio    protocols.Radio
	Token    uint32
	Frame    protocols.Frame
	Reading  linkem.Reading
	Outcome  linkem.Outcome
	Position *topologies.Point
	Graph    *protocols.Graph
}

// Answer is what a node wants after it has heard all the events of an instant.
type Answer struct {
	// Offers holds at most one for each radio, beside any that are Queued. It is valid until the host is next called.
	Offers []linkem.Offer
	// Deadline is when the node must next be settled even if nothing happens, or linkem.Never.
	Deadline time.Duration
}
