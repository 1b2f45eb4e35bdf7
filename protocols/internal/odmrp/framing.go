package odmrp

import (
	"time"

	"meshemu/protocols"
)

// Layer makes a node's store for one source and group. It is the seam between the protocol, which
// decides who transmits and when, and what the transmissions hold.
//
// A frame is a packet from an application. The protocol numbers the frames of a source consecutively,
// floods some of them, and carries each as a body that the layer makes and reads.
type Layer func() Store

// Store turns frames into bodies and bodies into frames.
type Store interface {
	// Add takes the source's next frame. A flooded frame is the last of its generation.
	Add(sequence uint32, frame protocols.Packet, flooded bool)
	// Accept takes a body from the air, and reports whether it was well formed.
	Accept(sequence uint32, body []byte) bool
	// Next returns a frame that Accept has made available, or false if there are no more.
	// The same frame may come twice. A node that only relays need not call it.
	Next() (sequence uint32, frame protocols.Packet, ok bool)
	// AppendBody appends what to transmit under a number that was just added or accepted.
	AppendBody(b []byte, sequence uint32) []byte
}

// Coded is a [Store] whose bodies mix the frames of a generation, so that any one can stand in for
// any other that was lost.
type Coded interface {
	Store
	// Full reports whether the source must flood its next frame, to end the generation.
	Full() bool
	// Close ends the source's generation without a frame, and reports whether one was open.
	Close() bool
	// Position returns how far this node has come in the newest generation, or false before any.
	Position() (Position, bool)
	// Answers returns the numbers under which to send a body each to a neighbour at that position.
	Answers(Position) []uint32

	// Patience is how long frames may stay undecodable before the node asks for more bodies.
	// Zero means that it never asks.
	Patience() time.Duration
	// Stalled reports whether there are undecodable frames that are still worth asking for.
	Stalled() bool
	// Requests returns what to ask for, and counts that as a try.
	Requests() []Position
	// Remedy returns a number under which to send bodies to a neighbour that asked, and how many.
	Remedy(Position) (sequence uint32, bodies int)
}

// Position is what a node holds of a generation.
type Position struct {
	// Generation is the number of the generation's first frame.
	Generation uint32
	// Sequence is the highest number that the node has received in it.
	Sequence uint32
	// Missing is how many more bodies it needs to decode up to there.
	Missing uint8
}
