// Package calendar finds the earliest of a fixed set of deadlines that change often.
//
// Every frame postpones the backoff of all who sense it, and few of those deadlines are ever reached.
// So this is a tree of lower bounds and not a heap: postponing writes one word, and a stale bound is
// mended only when it comes to the front.
package calendar

import (
	"math"
	"time"
)

// Never is the deadline of a slot that has none.
const Never time.Duration = math.MaxInt64

const (
	fanBits = 3
	fan     = 1 << fanBits
)

// Calendar holds one deadline for each slot.
type Calendar struct {
	// levels[0] holds the deadlines. Each entry above is at most the least of its children.
	levels [][]time.Duration
}

// New returns a calendar with no deadline in any slot.
func New(slots int) *Calendar {
	c := &Calendar{}
	for {
		groups := max((slots+fan-1)/fan, 1)
		level := make([]time.Duration, groups*fan)
		for i := range level {
			level[i] = Never
		}
		c.levels = append(c.levels, level)
		if slots = groups; groups == 1 {
			return c
		}
	}
}

// Clear removes a slot's deadline.
func (c *Calendar) Clear(slot int) { c.levels[0][slot] = Never }

// Set replaces a slot's deadline.
func (c *Calendar) Set(slot int, deadline time.Duration) {
	c.levels[0][slot] = deadline
	for _, level := range c.levels[1:] {
		slot >>= fanBits
		if level[slot] <= deadline {
			return
		}
		level[slot] = deadline
	}
}

// First returns the earliest deadline and its slot, the lowest one if several tie.
func (c *Calendar) First() (slot int, deadline time.Duration) { return c.first(len(c.levels)-1, 0) }

func (c *Calendar) first(level, group int) (int, time.Duration) {
	bounds := (*[fan]time.Duration)(c.levels[level][group*fan:])
	for {
		least, bound := 0, bounds[0]
		for i := 1; i < fan; i++ {
			if bounds[i] < bound {
				least, bound = i, bounds[i]
			}
		}
		if level == 0 || bound == Never {
			return group*fan + least, bound
		}
		slot, deadline := c.first(level-1, group*fan+least)
		if deadline == bound {
			return slot, deadline
		}
		bounds[least] = deadline
	}
}
