package node

import (
	"time"

	"meshemu/linkem"
	"meshemu/protocols"
)

// EventKind says what the medium has to tell a node.
type EventKind uint8

// The kinds of event.
const (
	// Received carries a Frame that Radio decoded.
	Received EventKind = iota + 1
	// Started says that the offer with Token is on the air.
	Started
	// Finished carries the Outcome of the frame that Radio last started.
	Finished
	// OracleChanged carries a new Graph.
	OracleChanged
	// Stopped switches the node off. Its protocol's state is lost.
	Stopped
	// Restarted switches it on, with a fresh protocol.
	Restarted
)

// Event is one piece of news for a node. Which fields are set depends on Kind.
type Event struct {
	Kind    EventKind
	Radio   protocols.Radio
	Token   uint32
	Frame   protocols.Frame
	Outcome linkem.Outcome
	Graph   *protocols.Graph
}

// Answer is what a node wants after it has heard all the events of an instant.
type Answer struct {
	// Offers holds at most one for each radio. It is valid until the host is next called.
	Offers []linkem.Offer
	// Deadline is when the node must next be settled even if nothing happens, or linkem.Never.
	Deadline time.Duration
}
