package minstrel

import (
	"time"

	"meshemu/linkem/internal/phy"
)

const (
	// One frame in lookAround is a sample.
	lookAround = 10
	// segment is the most time that one stage of a chain should take, backoff included.
	segment = 6 * time.Millisecond
	// A rate that is hopeless or sure gets only so many tries in a stage, and so many samples in an interval.
	settledTries, settledSamples = 2, 4
)

// classic is Minstrel, for frames that are sent one at a time.
type classic struct {
	// credit grows by one with each frame, and a sample costs lookAround.
	credit int
}

func newClassic(standard *phy.Standard, rates []record) *classic {
	for i, rate := range standard.Rates {
		r := &rates[i]
		r.airtime = standard.Airtime(frameSize, rate)
		exchange := r.airtime + standard.SIFS + standard.Airtime(phy.ACKSize, standard.ResponseRate(rate))
		for spent, window := time.Duration(0), standard.CWMin; ; window = min(2*window+1, phy.CWMax) {
			if spent += exchange + time.Duration(window)*standard.Slot/2; spent > segment {
				break
			}
			r.tries++
		}
		r.tries = max(r.tries, 1)
	}
	return &classic{}
}

func (*classic) interval() time.Duration      { return 100 * time.Millisecond }
func (*classic) throughput(r *record) float64 { return r.chance / float64(r.airtime) }
func (*classic) sent(int)                     {}

func (c *classic) plan(l *Link) bool {
	first, next := l.best, l.second
	if c.credit = min(c.credit+1, 2*len(l.rates)*lookAround); c.credit >= lookAround {
		sample := l.nextSample()
		switch r := &l.rates[sample]; {
		case sample < l.best && r.idle < neglected:
			// A slower rate is tried only if the best one fails, which costs nothing.
			next = sample
		case !r.settled() || r.samples < settledSamples:
			first, next = sample, l.best
			r.samples++
			c.credit -= lookAround
		}
	}
	for i, rate := range [...]phy.RateIndex{first, next, l.surest} {
		r := &l.rates[rate]
		if l.chain[i] = (stage{rate, r.tries}); r.settled() {
			l.chain[i].tries = min(r.tries, settledTries)
		}
	}
	return false
}
