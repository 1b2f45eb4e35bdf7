package linkem

import (
	"meshemu/internal/calendar"
	"meshemu/protocols"
)

// Never is the time of an event that is not scheduled.
const Never = calendar.Never

// Offer sets the frame that a radio sends next, in place of any that is waiting.
type Offer struct {
	Radio protocols.Radio
	// Token comes back when the frame starts.
	Token uint32
	// After is the token of the last frame that the node knew to have started on this radio, or 0.
	// If another has started since, the offer crossed that news on its way, and is ignored.
	After uint32
	// Withdraw leaves the radio with nothing to send. The fields below are then unset.
	Withdraw bool

	Frame    protocols.Frame
	Rate     protocols.Rate
	Attempts uint8
	Control  bool
	BatchAck bool
	// WantsOutcome is false if the node need not hear how the frame ended.
	WantsOutcome bool
}

// Outcome is how a frame ended.
type Outcome struct {
	protocols.Outcome
	// Arrived is true if the addressee decoded the frame, even if its ACKs were lost. It keeps the
	// count of drops honest, and no protocol sees it.
	Arrived bool
}
