package tcp

import (
	"math"
	"time"

	"meshemu/protocols/parts/portable"
)

const (
	initialWindow = 10
	cubicBeta     = 0.7
	cubicC        = 0.4
	// cubicAlpha is the growth in a round trip that makes up for a milder decrease than Reno's.
	cubicAlpha = 3 * (1 - cubicBeta) / (1 + cubicBeta)
)

// congestion is the congestion window, in segments, under Reno or CUBIC.
type congestion struct {
	cubic             bool
	window, threshold float64

	// peak is the window before the last reduction. The curve runs from epoch, and is level at origin
	// after rise seconds. friendly is what Reno's pace would give, and zero before an epoch has begun.
	peak, origin, rise, friendly float64
	epoch                        time.Duration

	// HyStart's round ends with the segment roundEnd, and has seen so many samples, the least roundRTT.
	roundEnd int64
	samples  int
	roundRTT time.Duration
}

func newCongestion(cubic bool) congestion {
	return congestion{cubic: cubic, window: initialWindow, threshold: math.Inf(1)}
}

// grow opens the window for segments that were delivered.
func (c *congestion) grow(now time.Duration, segments int, leastRTT time.Duration) {
	acked := float64(segments)
	if room := c.threshold - c.window; room > 0 {
		c.window += min(acked, room)
		acked -= min(acked, room)
	}
	if acked == 0 {
		return
	}
	share := acked / math.Floor(c.window)
	if !c.cubic {
		c.window += share
		return
	}
	if c.friendly == 0 {
		c.epoch, c.friendly, c.origin, c.rise = now, c.window, max(c.peak, c.window), 0
		if c.peak > c.window {
			c.rise = portable.Pow((c.peak-c.window)/cubicC, 1.0/3)
		}
	}
	t := (now - c.epoch + leastRTT).Seconds() - c.rise
	target := min(max(float64(cubicC*t*t*t)+c.origin, c.window), 1.5*c.window)
	c.friendly += float64(cubicAlpha * share)
	c.window = max(c.window+float64((target-c.window)*min(share, 1)), c.friendly)
}

// reduce sets the threshold after a loss. The sender brings the window down to it.
func (c *congestion) reduce() {
	window, keep := math.Floor(c.window), 0.5
	if c.cubic {
		keep, c.friendly = cubicBeta, 0
		// A flow that peaks lower than before leaves room for a newcomer.
		if window < c.peak {
			c.peak = window * (1 + cubicBeta) / 2
		} else {
			c.peak = window
		}
	}
	c.threshold = max(math.Floor(window*keep), 2)
}

// watchDelay ends CUBIC's slow start once a round's delay shows that a queue is filling (Ha and Rhee,
// "Taming the Elephants: New TCP Slow Start"). acked and sent count segments.
func (c *congestion) watchDelay(sample, leastRTT time.Duration, acked, sent int64) {
	const leastWindow, enoughSamples = 16, 8
	if !c.cubic || c.window >= c.threshold || c.window < leastWindow {
		return
	}
	if acked > c.roundEnd {
		c.roundEnd, c.samples, c.roundRTT = sent, 0, Never
	}
	c.samples++
	c.roundRTT = min(c.roundRTT, sample)
	if c.samples > enoughSamples && c.roundRTT > leastRTT+min(max(leastRTT/8, 4*time.Millisecond), 16*time.Millisecond) {
		c.threshold = c.window
	}
}
