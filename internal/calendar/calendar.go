// Package calendar finds the earliest of a fixed set of deadlines that change often.
//
// Every frame postpones the backoff of all who sense it, and few of those deadlines are ever reached.
// So this is a tree of lower bounds and not a heap: postponing writes one word, and a stale bound is
// mended only when it comes to the front.
package calendar

import (
	"math"
	"math/bits"
	"time"
)

// Never is the deadline of a slot that has none.
const Never time.Duration = math.MaxInt64

const (
	fanBits = 3
	fan     = 1 << fanBits
	unknown = -1
)

// Calendar holds one deadline for each slot.
type Calendar struct {
	// levels[0] holds the deadlines. Each entry above is at most the least of its children.
	levels [][]time.Duration
	// front is the answer of First while it holds, and otherwise unknown.
	front         int
	frontDeadline time.Duration
}

// New returns a calendar with no deadline in any slot.
func New(slots int) *Calendar {
	c := &Calendar{front: unknown}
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
func (c *Calendar) Clear(slot int) {
	c.levels[0][slot] = Never
	if slot == c.front {
		c.front = unknown
	}
}

// Set replaces a slot's deadline.
func (c *Calendar) Set(slot int, deadline time.Duration) {
	c.levels[0][slot] = deadline
	if slot == c.front || deadline <= c.frontDeadline {
		c.front = unknown
	}
	for _, level := range c.levels[1:] {
		slot >>= fanBits
		if level[slot] <= deadline {
			return
		}
		level[slot] = deadline
	}
}

// First returns the earliest deadline and its slot, the lowest one if several tie.
func (c *Calendar) First() (slot int, deadline time.Duration) {
	if c.front == unknown {
		c.front, c.frontDeadline = c.first(len(c.levels)-1, 0)
	}
	return c.front, c.frontDeadline
}

func (c *Calendar) first(level, group int) (int, time.Duration) {
	b := (*[fan]time.Duration)(c.levels[level][group*fan:])
	for {
		// Written without branches, which no CPU could predict here.
		bound := min(min(min(b[0], b[1]), min(b[2], b[3])), min(min(b[4], b[5]), min(b[6], b[7])))
		least := bits.TrailingZeros(bit(b[0] == bound) | bit(b[1] == bound)<<1 | bit(b[2] == bound)<<2 | bit(b[3] == bound)<<3 |
			bit(b[4] == bound)<<4 | bit(b[5] == bound)<<5 | bit(b[6] == bound)<<6 | 1<<7)
		if level == 0 || bound == Never {
			return group*fan + least, bound
		}
		slot, deadline := c.first(level-1, group*fan+least)
		if deadline == bound {
			return slot, deadline
		}
		b[least] = deadline
	}
}

func bit(set bool) uint {
	if set {
		return 1
	}
	return 0
}
