// Package minstrel picks a link's rate from how its frames have fared, as Linux's Minstrel does for
// 802.11a, b and g, and its Minstrel-HT for 802.11n and ac.
//
// Both keep a moving average of each rate's success, send most frames at the rate of the highest
// expected throughput, retry along a chain of safer rates, and spend some frames on sampling the rest.
// Two things differ from Linux. A new link begins at a rate that its owner suggests, and steps down until
// one works, so that a link with little traffic soon has a fair rate. And the chain is cut to the
// frame's limit on attempts, whose last two go at the surest and the slowest rate.
package minstrel

import (
	"time"

	"meshemu/internal/rng"
	"meshemu/linkem/internal/phy"
)

const (
	// memory is the weight of the past in each average.
	memory = 0.75
	// A rate is hopeless or sure beyond these chances of success.
	hopeless, sure = 0.1, 0.95
	// neglected is the number of intervals after which even a slow rate is sampled.
	neglected = 20
	// frameSize is the length for which throughputs are compared.
	frameSize = 1200
)

// record is what is known of one rate.
type record struct {
	// airtime is that of one frame, and tries how many attempts a stage of the chain gives the rate.
	airtime time.Duration
	tries   int
	// sent and acknowledged count this interval's frames, and samples its samples.
	sent, acknowledged, samples int
	// idle counts the intervals since the rate was last used.
	idle       int
	known      bool
	chance     float64
	throughput float64
}

func (r *record) settled() bool { return r.chance < hopeless || r.chance > sure }

// stage is a part of a retry chain.
type stage struct {
	rate  phy.RateIndex
	tries int
}

// variant is what Minstrel and Minstrel-HT do differently.
type variant interface {
	interval() time.Duration
	// throughput ranks a rate.
	throughput(r *record) float64
	// plan fills in the chain of a new transmission, and reports whether it begins with a frame on its own.
	plan(l *Link) (alone bool)
	// sent is told of each transmission's frames.
	sent(frames int)
}

// Link is the state for one neighbour.
type Link struct {
	variant variant
	rates   []record
	// best and second have the highest throughput, and surest is the best of those that seldom fail.
	best, second, surest phy.RateIndex
	// searching lasts until a rate has worked. Meanwhile best is the one to try.
	searching  bool
	nextUpdate time.Duration
	chain      [3]stage

	// order[turn:] holds the rates still to sample in this round.
	order []phy.RateIndex
	turn  int
	draws rng.Stream
}

// New returns the state for a link that has carried nothing.
func New(standard *phy.Standard, first phy.RateIndex, draws rng.Stream) *Link {
	count := len(standard.Rates)
	l := &Link{rates: make([]record, count), best: first, searching: true, draws: draws}
	for rate := range count {
		l.order = append(l.order, phy.RateIndex(rate))
	}
	if standard.IsHT() {
		l.variant = newAggregating(standard, l.rates)
	} else {
		l.variant = newClassic(standard, l.rates)
	}
	return l
}

// Best returns the rate that the link prefers.
func (l *Link) Best() phy.RateIndex { return l.best }

// Pick returns the rate of a transmission that follows so many failed ones, when its oldest frame has
// so many attempts left. alone asks for a single frame, since the rate is only being tried.
func (l *Link) Pick(now time.Duration, failed, left int) (rate phy.RateIndex, alone bool) {
	if l.searching {
		l.chain = [3]stage{}
		if failed > 0 && left == 1 {
			return 0, true
		}
		return l.best, true
	}
	if now >= l.nextUpdate {
		l.update(now)
	}
	switch {
	case failed == 0:
		alone = l.variant.plan(l)
		return l.chain[0].rate, alone
	case left == 1:
		return 0, false
	case left == 2:
		return l.surest, false
	}
	for _, s := range l.chain {
		if failed < s.tries {
			return s.rate, false
		}
		failed -= s.tries
	}
	return 0, false
}

// Report takes the result of one transmission.
func (l *Link) Report(rate phy.RateIndex, sent, acknowledged int) {
	l.rates[rate].sent += sent
	l.rates[rate].acknowledged += acknowledged
	l.variant.sent(sent)
	switch {
	case !l.searching || rate != l.best:
	case acknowledged > 0 || rate == 0:
		l.searching = false
	default:
		l.best--
	}
}

func (l *Link) update(now time.Duration) {
	l.nextUpdate = now + l.variant.interval()
	l.best, l.second, l.surest = 0, 0, 0
	for i := range l.rates {
		r, rate := &l.rates[i], phy.RateIndex(i)
		if r.idle++; r.sent > 0 {
			latest := float64(r.acknowledged) / float64(r.sent)
			if r.known {
				latest = float64(memory*r.chance) + float64((1-memory)*latest)
			}
			r.chance, r.known, r.idle = latest, true, 0
		}
		r.sent, r.acknowledged, r.samples, r.throughput = 0, 0, 0, 0
		if r.chance >= hopeless {
			r.throughput = l.variant.throughput(r)
		}
		switch {
		case r.throughput > l.rates[l.best].throughput:
			l.best, l.second = rate, l.best
		case r.throughput > l.rates[l.second].throughput || l.second == l.best && r.throughput > 0:
			l.second = rate
		}
		if other := &l.rates[l.surest]; r.chance >= sure && r.throughput > other.throughput || r.chance > other.chance && other.chance < sure {
			l.surest = rate
		}
	}
}

// nextSample goes through all the rates in a random order, again and again.
func (l *Link) nextSample() phy.RateIndex {
	other := l.turn + l.draws.IntN(len(l.order)-l.turn)
	rate := l.order[other]
	l.order[other], l.order[l.turn] = l.order[l.turn], rate
	l.turn = (l.turn + 1) % len(l.order)
	return rate
}
