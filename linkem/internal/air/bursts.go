package air

import (
	"time"

	"meshemu/internal/rng"
	"meshemu/linkem/channel"
)

// A link steps through every change of state since its last frame, so that its good and bad times are
// the same whatever is sent on it. States whose cycle is shorter than quickCycle would make that dear
// on an idle link. Their time is cut into epochs that each begin afresh, and a link skips to the
// present one.
const (
	quickCycle     = 2 * time.Millisecond
	cyclesPerEpoch = 16
)

// burstState is a link's place in the Gilbert-Elliott model.
type burstState struct {
	bad             bool
	until, epochEnd time.Duration
	states          rng.Stream
}

// begin makes the next flip come at a time, and lead into a state drawn from the long-run shares.
func (s *burstState) begin(b *channel.Bursts, at time.Duration, states rng.Stream) {
	s.until, s.states = at, states
	s.bad = s.states.Float64() >= shareBad(b)
}

func (a *Air) burstLoses(l *Link, now time.Duration) bool {
	b, s := a.settings.Bursts, &l.rare.bursts
	if cycle := b.MeanGood + b.MeanBad; cycle < quickCycle && now >= s.epochEnd {
		length := cyclesPerEpoch * cycle
		start := now.Truncate(length)
		s.begin(b, start, a.burstSeed.Fork(int(l.From), int(l.To), int(now/length)))
		s.epochEnd = start + length
	}
	for s.until <= now {
		s.bad = !s.bad
		mean := b.MeanGood
		if s.bad {
			mean = b.MeanBad
		}
		s.until += time.Duration(s.states.Exponential(float64(mean)))
	}
	loss := b.LossGood
	if s.bad {
		loss = b.LossBad
	}
	return loss >= 1 || loss > 0 && l.draws.Float64() < loss
}

func shareBad(b *channel.Bursts) float64 { return float64(b.MeanBad) / float64(b.MeanGood+b.MeanBad) }

func meanLoss(b *channel.Bursts) float64 {
	return b.LossGood + float64(shareBad(b)*(b.LossBad-b.LossGood))
}
