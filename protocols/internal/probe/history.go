package probe

import (
	"time"

	"meshemu/protocols"
)

const (
	// quickProbes is how many of a node's first probes come at half the interval, so that its links
	// are known early.
	quickProbes = 10
	// jitterDivisor makes each gap between probes vary by a tenth either way.
	jitterDivisor = 10
	// silentWindows is how long a silent neighbour is kept. Forgetting it after one window would
	// often cut a poor link that is the only way through.
	silentWindows = 2
)

// schedule says when probes are sent, and how many are counted.
type schedule struct {
	interval time.Duration
	window   int64
}

func newSchedule(s protocols.ProbeSettings) schedule {
	return schedule{interval: s.Interval, window: max(1, int64(s.Window/s.Interval))}
}

// gapBefore returns the mean time between a probe and the one before it.
func (s schedule) gapBefore(seq int64) time.Duration {
	if seq < quickProbes {
		return s.interval / 2
	}
	return s.interval
}

// history records which of a neighbour's probes were heard. Counting by sequence number keeps
// jitter out of the estimate, and makes it right before the first window has filled.
type history struct {
	// first is the earliest probe that this node could have heard.
	first int64
	// heard holds the numbers of the probes heard in the last window, oldest first.
	heard  []int64
	lastAt time.Duration
}

// add records a probe. The node has been listening for uptime.
func (h *history) add(s schedule, seq int64, now, uptime time.Duration) {
	if len(h.heard) == 0 || seq <= h.heard[len(h.heard)-1] {
		// A new neighbour, or one that has restarted.
		h.first, h.heard = max(0, seq-int64(uptime/s.gapBefore(seq))), h.heard[:0]
	}
	h.heard, h.lastAt = append(h.heard, seq), now
	for h.heard[0] <= seq-s.window {
		h.heard = h.heard[1:]
	}
}

// delivery returns the share of the last window's probes that were heard, or zero for a neighbour
// that has gone.
func (h *history) delivery(s schedule, now time.Duration) float64 {
	// A probe counts as missed once it is a quarter of an interval late.
	missed := max(0, int64((now-h.lastAt-s.interval/4)/s.interval))
	if missed >= silentWindows*s.window {
		return 0
	}
	newest, inWindow := h.heard[len(h.heard)-1]+missed, h.heard
	for len(inWindow) > 0 && inWindow[0] <= newest-s.window {
		inWindow = inWindow[1:]
	}
	if len(inWindow) == 0 {
		return 1 / float64(silentWindows*s.window)
	}
	return float64(len(inWindow)) / float64(min(s.window, newest-h.first+1))
}
