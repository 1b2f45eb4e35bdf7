package metric

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/portable"
)

// MaxAttempts is what an [Average] reports for a link that delivers nothing.
const MaxAttempts = 32

// Average is an exponential moving average, in time, of the outcomes of unicast frames on one link.
type Average struct {
	// Span is the time constant: an outcome of that age weighs 1/e.
	Span time.Duration

	updated                                 time.Duration
	frames, attempts, acknowledged, airtime float64
}

// Add records an outcome.
func (a *Average) Add(now time.Duration, outcome protocols.Outcome) {
	kept := a.weight(now)
	a.updated = now
	a.frames = float64(a.frames*kept) + 1
	a.attempts = float64(a.attempts*kept) + float64(outcome.Attempts)
	a.airtime = float64(a.airtime*kept) + float64(outcome.Airtime)
	a.acknowledged = float64(a.acknowledged * kept)
	if outcome.Acknowledged {
		a.acknowledged++
	}
}

// Attempts returns the attempts per acknowledged frame: 1 on a perfect link, and 0 before any outcome.
// The attempts of frames that failed count too, so the figure does not depend on the retry limit.
func (a *Average) Attempts() float64 {
	if a.attempts == 0 {
		return 0
	}
	return min(a.attempts/a.acknowledged, MaxAttempts)
}

// Retransmissions returns the retries per frame, acknowledged or not. The retry limit bounds it.
func (a *Average) Retransmissions() float64 {
	if a.frames == 0 {
		return 0
	}
	return a.attempts/a.frames - 1
}

// Tempered is like Attempts, but counts in one more frame that took the expected attempts, so that a
// single failure does not make a link look dead.
func (a *Average) Tempered(expected float64) float64 {
	return (a.attempts + expected) / (a.acknowledged + 1)
}

// Load returns the share of time that the link's frames have spent on the air.
func (a *Average) Load(now time.Duration) float64 {
	return min(a.airtime*a.weight(now)/float64(a.Span), 1)
}

func (a *Average) weight(now time.Duration) float64 {
	return portable.Exp(float64(a.updated-now) / float64(a.Span))
}
