// Package lateness judges whether a run kept up with the wall clock.
package lateness

import (
	"math/bits"
	"time"

	"meshemu/internal/results"
)

const (
	// Limit is the lateness that a faithful run keeps to.
	Limit = 5 * time.Millisecond
	// tolerance is the share of frames, and of time, that may exceed it.
	tolerance = 0.01
)

// Histogram counts delays in buckets that are a microsecond or 3% wide.
type Histogram struct {
	Counts []int64
	Total  int64
	Max    time.Duration
}

const precisionBits = 5

func bucket(delay time.Duration) int {
	micros := uint64(delay / time.Microsecond)
	shift := max(0, bits.Len64(micros)-precisionBits-1)
	return shift<<precisionBits + int(micros>>shift)
}

// ceiling returns the upper edge of a bucket.
func ceiling(bucket int) time.Duration {
	shift := max(0, bucket>>precisionBits-1)
	return time.Duration(bucket-shift<<precisionBits+1) << shift * time.Microsecond
}

// Add counts a delay n times.
func (h *Histogram) Add(delay time.Duration, n int64) {
	delay = max(0, delay)
	h.count(bucket(delay), n)
	h.Max = max(h.Max, delay)
}

func (h *Histogram) count(bucket int, n int64) {
	if missing := bucket + 1 - len(h.Counts); missing > 0 {
		h.Counts = append(h.Counts, make([]int64, missing)...)
	}
	h.Counts[bucket] += n
	h.Total += n
}

// Merge adds another histogram's counts.
func (h *Histogram) Merge(other Histogram) {
	for bucket, n := range other.Counts {
		h.count(bucket, n)
	}
	h.Max = max(h.Max, other.Max)
}

// ExceededBy returns a delay that no more than that share of the counted ones exceed.
func (h *Histogram) ExceededBy(share float64) time.Duration {
	spare := int64(share * float64(h.Total))
	for bucket := len(h.Counts) - 1; bucket >= 0; bucket-- {
		if spare -= h.Counts[bucket]; spare < 0 {
			return min(ceiling(bucket), h.Max)
		}
	}
	return 0
}

// Meter follows how late one process does its work.
type Meter struct {
	// From and To are the ends of the measured window.
	From, To time.Duration
	Delays   Histogram
	// Stalled is the time spent more than Limit behind, and StalledInWindow its part in the window.
	Stalled, StalledInWindow time.Duration
	// Lost counts frames that the host dropped.
	Lost int64

	stalledUntil time.Duration
}

// Copy returns a meter that shares nothing with this one.
func (m *Meter) Copy() Meter {
	c := *m
	c.Delays = Histogram{}
	c.Delays.Merge(m.Delays)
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
	m.Delays.Add(now-due, 1)
}

// Judge sums up a run of that length.
func Judge(medium Meter, nodes []Meter, length time.Duration) results.Timing {
	var inNodes Histogram
	timing := results.Timing{Stalled: medium.Stalled, FramesLost: medium.Lost}
	stalledInWindow := medium.StalledInWindow
	for _, node := range nodes {
		inNodes.Merge(node.Delays)
		timing.FramesLost += node.Lost
		timing.Stalled = max(timing.Stalled, node.Stalled)
		stalledInWindow = max(stalledInWindow, node.StalledInWindow)
	}
	timing.LatenessP50 = medium.Delays.ExceededBy(0.5) + inNodes.ExceededBy(0.5)
	timing.LatenessP99 = sumExceededBy(&medium.Delays, &inNodes, tolerance)
	timing.LatenessMax = medium.Delays.Max + inNodes.Max
	// A stalled process handles few frames, so counting frames alone would hide the stall.
	window := min(medium.To, length) - medium.From
	timing.Faithful = timing.FramesLost == 0 && timing.LatenessP99 <= Limit &&
		timing.Stalled.Seconds() <= tolerance*length.Seconds() &&
		stalledInWindow.Seconds() <= tolerance*max(0, window).Seconds()
	return timing
}

// sumExceededBy bounds a quantile of a frame's two delays together, however they are related: the
// sum exceeds x + y only if the first exceeds x or the second exceeds y.
func sumExceededBy(first, second *Histogram, share float64) time.Duration {
	const splits = 20
	least := first.Max + second.Max
	for i := range splits + 1 {
		part := share * float64(i) / splits
		least = min(least, first.ExceededBy(part)+second.ExceededBy(share-part))
	}
	return least
}
