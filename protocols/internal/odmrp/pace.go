package odmrp

import "time"

// The bounds of a stream's gap, and its value until a second packet has come.
const (
	minGap     = 100 * time.Millisecond
	maxGap     = 10 * time.Second
	initialGap = 500 * time.Millisecond
)

// pace estimates the time between a source's packets. It follows the long gaps rather than the mean,
// so that the pauses of bursty traffic do not look like breaks.
type pace struct {
	gap      time.Duration
	lastAt   time.Duration
	measured bool
}

func newPace() pace { return pace{gap: initialGap, lastAt: longAgo} }

func (p *pace) note(now time.Duration) {
	const growth, decay = 4, 16
	if p.lastAt != longAgo {
		sample := min(max(now-p.lastAt, minGap), growth*p.gap, maxGap)
		if sample > p.gap || !p.measured {
			p.gap = sample
		} else {
			p.gap -= (p.gap - sample) / decay
		}
		p.measured = true
	}
	p.lastAt = now
}
