package minstrel

import (
	"time"

	"meshemu/linkem/internal/phy"
)

const (
	// A sample follows so many frames, and two aggregates more.
	sampleWait = 16
	// An interval has at most so many samples, and so many of them at slow rates.
	mostSamples, mostSlowSamples = 8, 3
	// enough is the chance beyond which a rate gains nothing, since collisions cause losses at any rate.
	enough     = 0.9
	stageTries = 2
)

// aggregating is Minstrel-HT. It samples with single frames, and spreads an exchange's overhead over
// the frames that an aggregate has had of late.
type aggregating struct {
	overhead time.Duration
	// length is the average number of frames in a transmission.
	length float64
	// wait counts down the frames until the next sample.
	wait int
}

func newAggregating(standard *phy.Standard, rates []record) *aggregating {
	for i, rate := range standard.Rates {
		rates[i].airtime = standard.Airtime(frameSize, rate) - standard.Header()
	}
	answer := standard.Control().Airtime(phy.BlockAckSize, standard.Basic[0])
	access := standard.DIFS() + time.Duration(standard.CWMin)*standard.Slot/2
	return &aggregating{overhead: access + standard.Header() + standard.SIFS + answer, length: 1}
}

func (*aggregating) interval() time.Duration { return 50 * time.Millisecond }

func (a *aggregating) throughput(r *record) float64 {
	return min(r.chance, enough) / (float64(r.airtime) + float64(a.overhead)/a.length)
}

func (a *aggregating) sent(frames int) {
	a.length = float64(memory*a.length) + float64((1-memory)*float64(frames))
	a.wait -= frames
}

func (a *aggregating) plan(l *Link) bool {
	l.chain = [...]stage{{l.best, stageTries}, {l.second, stageTries}, {l.surest, stageTries}}
	if a.wait > 0 {
		return false
	}
	a.wait = sampleWait + int(2*a.length)
	all, slow := 0, 0
	for rate := range l.rates {
		if all += l.rates[rate].samples; rate+1 < int(l.best) {
			slow += l.rates[rate].samples
		}
	}
	for range len(l.rates) {
		sample := l.nextSample()
		r := &l.rates[sample]
		if all >= mostSamples || sample == l.best || sample < l.best && r.chance > sure && r.idle < neglected ||
			sample+1 < l.best && (r.idle < neglected || r.samples > 0 || slow >= mostSlowSamples) {
			continue
		}
		r.samples++
		l.chain[0], l.chain[1] = stage{sample, 1}, l.chain[0]
		return true
	}
	return false
}
