package air

import (
	"time"

	"meshemu/internal/rng"
	"meshemu/linkem/channel"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
	"meshemu/topologies"
)

// fates is the number of fates.
const fates = channel.LostDown + 1

// Link is one direction of a link on one channel.
type Link struct {
	// delivery is the true chance of each frame, bursts and drift aside, unless byRate says otherwise.
	delivery float64
	byRate   *[phy.MaxRates]float64
	draws    rng.Stream
	// rates is how many of the standard's rates reach the receiver, counted from the slowest.
	rates phy.RateIndex
	cut   bool
	// LastSequence is the MAC's, for its filter of duplicates.
	LastSequence uint32
	// Fates counts the window's frames, and Carried the data among them that reached its addressee.
	Fates   [fates]int64
	Carried int64

	From, To protocols.NodeID
	Wired    bool

	// nominal is the delivery that the topology gives, and rated the same for each rate, if it differs.
	nominal float64
	rated   *[phy.MaxRates]float64
	// degraded, if not nil, stands in for them.
	degraded *float64
	// hidden is the error that the oracle does not know.
	hidden float64

	bad        bool
	stateUntil time.Duration
	states     rng.Stream
	drift      rng.Stream
}

// Audible reports whether a receiver can lock on to the link's frames at all.
func (l *Link) Audible() bool { return l.Reaches(0) }

// Reaches reports whether frames at that rate have any chance.
func (l *Link) Reaches(rate phy.RateIndex) bool { return rate < l.rates && !l.cut }

func (a *Air) newLink(from, to protocols.NodeID) *Link {
	pair := []int{int(from), int(to)}
	errors := a.errorSeed.Fork(pair...)
	l := &Link{
		From: from, To: to, hidden: errors.Between(a.settings.Error.Low, a.settings.Error.High),
		draws: a.drawSeed.Fork(pair...), states: a.burstSeed.Fork(pair...), drift: a.driftSeed.Fork(pair...),
	}
	if bursts := a.settings.Bursts; bursts != nil {
		// The first flip is at time zero, into a state drawn from the long-run shares.
		l.bad = l.states.Float64() >= shareBad(bursts)
	}
	return l
}

// describe gives the link the quality that the topology lists for it.
func (a *Air) describe(l *Link, listed *topologies.Link) {
	pick := func(forward, reverse float64) float64 {
		if l.From == listed.A {
			return forward
		}
		return reverse
	}
	l.nominal, l.Wired = pick(listed.Delivery, listed.Reverse), listed.Wired
	if len(listed.ByRate) > 0 {
		l.rated = new([phy.MaxRates]float64)
		for i, rate := range a.standard.Rates {
			nearest := listed.ByRate[0]
			for _, measured := range listed.ByRate {
				if measured.Rate <= rate {
					nearest = measured
				}
			}
			l.rated[i] = pick(nearest.Delivery, nearest.Reverse)
		}
	}
	a.refresh(l, phy.RateIndex(len(a.standard.Rates)))
}

// known returns the delivery at a rate before hidden error and the channel's losses.
func (l *Link) known(rate phy.RateIndex) float64 {
	switch {
	case l.degraded != nil:
		return *l.degraded
	case l.rated != nil:
		return l.rated[rate]
	}
	return l.nominal
}

// refresh works out the link's true delivery, given how many rates its length allows.
func (a *Air) refresh(l *Link, rates phy.RateIndex) {
	for rates > 0 && l.known(rates-1) == 0 {
		rates--
	}
	l.rates, l.delivery, l.byRate = rates, a.actual(l, 0), nil
	if l.rated != nil && l.degraded == nil {
		l.byRate = new([phy.MaxRates]float64)
		for rate := range rates {
			l.byRate[rate] = a.actual(l, rate)
		}
	}
}

// actual returns the delivery at a rate with hidden error and the channel's independent loss.
func (a *Air) actual(l *Link, rate phy.RateIndex) float64 {
	known := l.known(rate)
	if known == 0 || l.Wired {
		return known
	}
	return min(max(known+l.hidden, 0), 1) * (1 - a.settings.Loss)
}

// Draw decides the fate of a frame that nothing disturbed. ack marks one that lossless_acks spares.
func (a *Air) Draw(l *Link, rate phy.RateIndex, ack bool, now time.Duration) channel.Fate {
	switch {
	case l.cut:
		return channel.LostDown
	case rate >= l.rates:
		return channel.LostOutOfRange
	case ack && a.settings.LosslessAcks:
		return channel.Received
	}
	delivery := l.delivery
	if l.byRate != nil {
		delivery = l.byRate[rate]
	}
	if drift := a.settings.Drift; drift != nil && !l.Wired {
		period := l.drift.Fork(int(now / drift.Every))
		delivery *= period.Between(drift.Delivery.Low, drift.Delivery.High)
	}
	if delivery < 1 && l.draws.Float64() >= delivery {
		return channel.LostToChannel
	}
	if bursts := a.settings.Bursts; bursts != nil && !l.Wired && l.burstLoses(bursts, now) {
		return channel.LostToBurst
	}
	return channel.Received
}

// burstLoses steps through every change of state since the last frame, so that a link's good and bad
// times are the same whatever is sent on it.
func (l *Link) burstLoses(b *channel.Bursts, now time.Duration) bool {
	for l.stateUntil <= now {
		l.bad = !l.bad
		mean := b.MeanGood
		if l.bad {
			mean = b.MeanBad
		}
		l.stateUntil += time.Duration(l.states.Exponential(float64(mean)))
	}
	loss := b.LossGood
	if l.bad {
		loss = b.LossBad
	}
	return loss >= 1 || loss > 0 && l.draws.Float64() < loss
}

// Estimate returns the link's long-run delivery as the oracle knows it.
func (a *Air) Estimate(l *Link, rate phy.RateIndex) float64 {
	if l.Wired {
		return a.longRun(l, rate, l.known(rate))
	}
	return a.longRun(l, rate, l.known(rate)*(1-a.settings.Loss))
}

// Truth returns the link's long-run delivery, hidden error included.
func (a *Air) Truth(l *Link, rate phy.RateIndex) float64 {
	return a.longRun(l, rate, a.actual(l, rate))
}

func (a *Air) longRun(l *Link, rate phy.RateIndex, delivery float64) float64 {
	if !l.Reaches(rate) {
		return 0
	}
	if drift := a.settings.Drift; drift != nil && !l.Wired {
		delivery *= (drift.Delivery.Low + drift.Delivery.High) / 2
	}
	if bursts := a.settings.Bursts; bursts != nil && !l.Wired {
		delivery *= 1 - meanLoss(bursts)
	}
	return delivery
}

// BestRate returns the rate at which the link is expected to deliver most.
func (a *Air) BestRate(l *Link) phy.RateIndex {
	best, most := phy.RateIndex(0), 0.0
	for rate := range l.rates {
		if carried := l.known(rate) * float64(a.standard.Rates[rate]); carried > most {
			best, most = rate, carried
		}
	}
	return best
}

func shareBad(b *channel.Bursts) float64 { return float64(b.MeanBad) / float64(b.MeanGood+b.MeanBad) }

func meanLoss(b *channel.Bursts) float64 {
	return b.LossGood + float64(shareBad(b)*(b.LossBad-b.LossGood))
}
