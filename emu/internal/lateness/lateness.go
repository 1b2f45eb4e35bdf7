// Package lateness judges whether a run kept up with the wall clock.
package lateness

import (
	"time"

	"meshemu/internal/histogram"
	"meshemu/results"
)

const (
	// Limit is the lateness that a faithful run keeps to.
	Limit = 5 * time.Millisecond
	// tolerance is the share of frames, and of time, that may exceed it.
	tolerance = 0.01
)

// Meter follows how late one process does its work.
type Meter struct {
	// From and To are the ends of the measured window.
	From, To time.Duration
	Delays   histogram.Histogram
	// Stalled is the time spent more than Limit behind, and StalledInWindow its part in the window.
	Stalled, StalledInWindow time.Duration
	// Lost counts frames that the host dropped.
	Lost int64

	stalledUntil time.Duration
}

// Copy returns a meter that shares nothing with this one.
func (m *Meter) Copy() Meter {
	c := *m
	c.Delays = histogram.Histogram{}
	c.Delays.Merge(&m.Delays)
	return c
}

// Reached notes that work which was due at some time is only being done now.
func (m *Meter) Reached(due, now time.Duration) {
	if now-due <= Limit {
		return
	}
	from := max(due+Limit, m.stalledUntil)
	m.Stalled += max(0, now-from)
	m.StalledInWindow += max(0, min(now, m.To)-max(from, m.From))
	m.stalledUntil = max(m.stalledUntil, now)
}

// Handled is Reached for work on a frame, which it counts.
func (m *Meter) Handled(due, now time.Duration) {
	m.Reached(due, now)
	m.Delays.Add(now - due)
}

// Judge sums up a run of that length.
func Judge(supervisor Meter, nodes []Meter, length time.Duration) results.Timing {
	var inNodes histogram.Histogram
	timing := results.Timing{Stalled: supervisor.Stalled, FramesLost: supervisor.Lost}
	stalledInWindow := supervisor.StalledInWindow
	for _, node := range nodes {
		inNodes.Merge(&node.Delays)
		timing.FramesLost += node.Lost
		timing.Stalled = max(timing.Stalled, node.Stalled)
		stalledInWindow = max(stalledInWindow, node.StalledInWindow)
	}
	// A node's delays include the supervisor's. The supervisor's own also cover what no node reads as a frame.
	timing.LatenessP50 = max(supervisor.Delays.ExceededBy(0.5), inNodes.ExceededBy(0.5))
	timing.LatenessP99 = max(supervisor.Delays.ExceededBy(tolerance), inNodes.ExceededBy(tolerance))
	timing.LatenessMax = max(supervisor.Delays.Max, inNodes.Max)
	// A stalled process handles few frames, so counting frames alone would hide the stall.
	window := min(supervisor.To, length) - supervisor.From
	timing.Faithful = timing.FramesLost == 0 && timing.LatenessP99 <= Limit &&
		timing.Stalled.Seconds() <= tolerance*length.Seconds() &&
		stalledInWindow.Seconds() <= tolerance*max(0, window).Seconds()
	return timing
}
