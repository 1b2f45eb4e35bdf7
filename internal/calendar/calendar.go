// Package calendar finds the earliest of a fixed set of deadlines that change often.
//
// Every frame moves the backoff of all who sense it, and a heap would sift each of them through
// branches that no CPU can predict. So this is a tournament among groups of eight: a change only
// marks its group, and the marked groups are played again, without branches, when the winner is wanted.
package calendar

import (
	"math"
	"time"
)

// Never is the deadline of a slot that has none. One that is over 36 years away counts as Never.
const Never time.Duration = math.MaxInt64

const (
	fanBits = 3
	fan     = 1 << fanBits
	horizon = Never >> fanBits
)

// entry is a deadline, followed by its place in its group. The lower place so wins a tie.
type entry int64

func newEntry(deadline time.Duration, place int) entry {
	return entry(deadline)<<fanBits | entry(place&(fan-1))
}

func (e entry) deadline() time.Duration { return time.Duration(e >> fanBits) }
func (e entry) place() int              { return int(e & (fan - 1)) }

type group struct {
	entries [fan]entry
	// winner is the place of the least entry, and marked is set while the group is queued.
	winner uint8
	marked bool
}

// Calendar holds one deadline for each slot.
type Calendar struct {
	// groups is a tree with its root at zero. The winner of group g+1 is entry g, counted through all groups.
	groups []group
	// firstSlot is the entry of slot zero.
	firstSlot int
	// queue[:queued] lists the groups that have changed.
	queue  []int32
	queued int

	front         int
	frontDeadline time.Duration
}

// New returns a calendar with no deadline in any slot.
func New(slots int) *Calendar {
	c := &Calendar{frontDeadline: Never}
	for level := fan; level < slots; level *= fan {
		c.firstSlot += level
	}
	groups := (c.firstSlot + max(slots, 1) + fan - 1) / fan
	c.groups, c.queue = make([]group, groups), make([]int32, groups+1)
	for i := range groups * fan {
		c.groups[i/fan].entries[i%fan] = newEntry(horizon, i)
	}
	return c
}

// Clear removes a slot's deadline.
func (c *Calendar) Clear(slot int) { c.put(c.firstSlot+slot, horizon) }

// Set replaces a slot's deadline, which must not be negative.
func (c *Calendar) Set(slot int, deadline time.Duration) {
	c.put(c.firstSlot+slot, min(deadline, horizon))
}

func (c *Calendar) put(index int, deadline time.Duration) {
	g := &c.groups[index>>fanBits]
	g.entries[index&(fan-1)] = newEntry(deadline, index)
	if !g.marked {
		g.marked, c.queue[c.queued] = true, int32(index>>fanBits)
		c.queued++
	}
}

// First returns the earliest deadline and its slot, the lowest one if several tie.
func (c *Calendar) First() (slot int, deadline time.Duration) {
	if c.queued > 0 {
		c.replay()
	}
	return c.front, c.frontDeadline
}

func (c *Calendar) replay() {
	// All slots are equally deep, so the queue runs level by level, and ends with the root.
	var least entry
	for i := 0; ; i++ {
		number := int(c.queue[i])
		g := &c.groups[number]
		e := &g.entries
		least = min(min(min(e[0], e[1]), min(e[2], e[3])), min(min(e[4], e[5]), min(e[6], e[7])))
		if g.winner, g.marked = uint8(least.place()), false; number == 0 {
			break
		}
		c.put(number-1, least.deadline())
	}
	c.queued, c.front, c.frontDeadline = 0, 0, Never
	if least.deadline() < horizon {
		index := int(c.groups[0].winner)
		for index < c.firstSlot {
			index = (index+1)<<fanBits | int(c.groups[index+1].winner)
		}
		c.front, c.frontDeadline = index-c.firstSlot, least.deadline()
	}
}
