package linkem

import (
	"time"

	"meshemu/internal/rng"
	"meshemu/linkem/internal/minstrel"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
)

// phase is where a station is in an exchange of frames. It also says what the station's slot in the
// agenda stands for.
type phase uint8

const (
	// contending is any time outside an exchange. The slot is the end of the backoff.
	contending phase = iota
	// responding is the SIFS before an ACK or a CTS.
	responding
	// sendingResponse and sending last until the end of the frame.
	sendingResponse
	sending
	// awaiting is the wait for an ACK or a CTS.
	awaiting
	// cleared is the SIFS between a CTS and the data.
	cleared
	// continuing is the SIFS between two exchanges of a TXOP.
	continuing
)

// station is one radio. It holds only what its neighbours' frames touch, which fills two cache lines, so
// that a large mesh keeps more of its stations in the cache.
type station struct {
	// energy and power sum the paths of all signals that are arriving.
	energy, power int64
	// locked is the signal that the receiver is trying to decode, if any.
	locked      *Signal
	lockedPower int64
	// countFrom is when the backoff's slots began, or will begin, to count down.
	countFrom time.Duration
	// nav and eifsUntil hold off the backoff.
	nav, eifsUntil time.Duration
	// backoff is the number of slots left at countFrom, if backingOff.
	backoff int32
	phase   phase
	// spoilt means that the locked signal will not decode.
	spoilt, frozen, backingOff, hasWaiting, down bool

	radio protocols.Radio
	node  protocols.NodeID
	// edca is set under 802.11n and ac, and then replaces the backoff and current. front is set under
	// the physical rule.
	edca  *edca
	front *frontEnd

	band *band
	slot int
	// rtsNAV is the whole reservation of an overheard RTS, which holds only if a frame follows it.
	rtsNAV time.Duration
	// sentUntil is the end of the station's latest transmission.
	sentUntil time.Duration

	*transmitter
}

// transmitter is the part of a station that only its own frames touch.
type transmitter struct {
	current job
	window  int
	draws   rng.Stream

	// waiting is for the air if hasWaiting, and for a cable if that is set.
	waiting     Offer
	forCable    *cable
	controllers map[protocols.NodeID]*minstrel.Link
	lastStarted uint32
	sequence    uint32
	// signal is what the station has on the air, last had, or is about to answer with.
	signal Signal
	tally  Tally
}

// job is a frame from its first attempt to its outcome.
type job struct {
	active, wired bool
	// abandoned means that the node stopped after the frame began.
	abandoned bool
	rate      phy.RateIndex
	// controller, unless nil, picks the rate of each attempt.
	controller *minstrel.Link
	// failures counts failed RTSs too.
	failures int
	offer    Offer
	outcome  Outcome
}

// hasWork reports whether the station has a frame for the air.
func (s *station) hasWork() bool {
	if s.current.active {
		return !s.current.wired
	}
	return s.hasWaiting
}

// inExchange reports whether the station's own frame is under way.
func (s *station) inExchange() bool { return s.phase >= sending }

func (s *station) transmitting() bool { return s.phase == sending || s.phase == sendingResponse }
