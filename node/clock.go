package node

import (
	"math"
	"time"

	"meshemu/internal/rng"
	"meshemu/internal/timers"
)

// Clocks gives the ranges from which a node's own clock is drawn.
type Clocks struct {
	// MinOffset and MaxOffset bound what the clock reads when the node starts, or starts again.
	MinOffset, MaxOffset time.Duration
	// MinDrift and MaxDrift bound how much it gains, in parts per million. A node keeps its drift.
	MinDrift, MaxDrift float64
}

// ownClock is the clock that a protocol reads, with its timers. MoveTo and Next are in true time.
// The zero value keeps true time.
type ownClock struct {
	timers.Clock
	// The clock read offset at the true time began, and gains drift nanoseconds in each second.
	began, offset time.Duration
	drift         int64
}

// newOwnClock returns the clock of a protocol that starts now.
func (h *Host) newOwnClock() *ownClock {
	c, now := &ownClock{}, h.clock.Now()
	if ranges := h.config.Clocks; ranges != nil {
		crystal := rng.New(h.config.Seed, "clock", int(h.config.ID))
		start := crystal.Fork(int(now/time.Second), int(now%time.Second))
		c.began = now
		c.offset = ranges.MinOffset + time.Duration(start.Uint64()%uint64(ranges.MaxOffset-ranges.MinOffset+1))
		c.drift = int64(math.Round(crystal.Between(ranges.MinDrift, ranges.MaxDrift) * 1000))
	}
	c.MoveTo(now)
	return c
}

// reading returns what the clock shows at a true time.
func (c *ownClock) reading(now time.Duration) time.Duration {
	elapsed := now - c.began
	if c.drift != 0 {
		elapsed += scale(elapsed, c.drift, int64(time.Second))
	}
	return c.offset + elapsed
}

func (c *ownClock) MoveTo(now time.Duration) { c.Clock.MoveTo(c.reading(now)) }

// Next returns the first true time at which a timer is due.
func (c *ownClock) Next() time.Duration {
	due := c.Clock.Next()
	if due > math.MaxInt64/2 {
		return math.MaxInt64
	}
	elapsed := due - c.offset
	if c.drift == 0 {
		return c.began + elapsed
	}
	// Rounding leaves this within a nanosecond or two of the answer.
	at := c.began + max(scale(elapsed, int64(time.Second), int64(time.Second)+c.drift)-2, 0)
	for c.reading(at) < due {
		at++
	}
	return at
}

// scale returns d × times / per. It takes the quotient and the remainder apart, so that nothing overflows.
func scale(d time.Duration, times, per int64) time.Duration {
	return time.Duration(int64(d)/per*times + int64(d)%per*times/per)
}
