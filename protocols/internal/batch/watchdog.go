package batch

import (
	"time"

	"meshemu/protocols"
)

const (
	// stallFactor is how many times its expected time a batch may take before it counts as stalled.
	stallFactor = 3
	maxSlowdown = 10
	// The timeout is never below the first of these, and stops doubling at the second.
	leastTimeout   = 30 * time.Millisecond
	longestBackoff = 2 * time.Second
	// recoveries is how many timeouts must fit in GiveUp, however slow earlier batches were.
	recoveries = 4
)

// watchdog tells a source when its batch has stalled.
type watchdog struct {
	session *Session
	timer   protocols.Timer
	// The batch stalls when timeout has passed since it opened or last stalled.
	timeout, since time.Duration
	// expected is the batch's time alone on its least-ETX path, and slowdown how many times that
	// recent batches took.
	expected time.Duration
	slowdown float64
	stalls   *protocols.Counter
}

func newWatchdog(s *Session) *watchdog {
	w := &watchdog{session: s, slowdown: 1, stalls: s.Host.Counter("stalls")}
	w.timer = s.Host.NewTimer(w.fire)
	return w
}

func (w *watchdog) start() {
	w.expected = w.session.Expected()
	w.wait(w.allowance(w.expected))
}

func (w *watchdog) allowance(expected time.Duration) time.Duration {
	learnt := time.Duration(float64(expected) * stallFactor * w.slowdown)
	return max(leastTimeout, stallFactor*expected, min(learnt, w.session.node.source.settings.GiveUp/recoveries))
}

func (w *watchdog) wait(timeout time.Duration) {
	w.timeout, w.since = timeout, w.session.Host.Now()
	w.timer.Set(min(timeout, longestBackoff))
}

// stop learns from the batch's time, but slowly, since it may have waited out a failure.
func (w *watchdog) stop(took time.Duration) {
	w.timer.Stop()
	sample := min(float64(took)/float64(w.expected), 2*stallFactor*max(w.slowdown, 1), maxSlowdown)
	w.slowdown += float64((sample - w.slowdown) / 4)
}

func (w *watchdog) fire() {
	// A long timeout may rest on a view of the mesh that has since improved.
	w.timeout = min(w.timeout, max(longestBackoff, w.allowance(w.session.Expected())))
	if left := w.since + w.timeout - w.session.Host.Now(); left > 0 {
		w.timer.Set(min(left, longestBackoff))
		return
	}
	w.stalls.Add(1)
	w.wait(max(w.timeout, min(2*w.timeout, longestBackoff)))
	w.session.transfer.Stalled()
}

// Expected returns how long the source's batch and its ACK would take on the least-ETX path, with
// the air to themselves.
func (s *Session) Expected() time.Duration {
	const longestPath = 100
	network := s.Host.Network()
	cost := 1.0
	if tree := s.Towards(s.Flow.To); tree.Reaches(s.Flow.From) {
		cost = min(tree.Cost[s.Flow.From], longestPath)
	}
	perHop := time.Duration(s.Size)*FrameTime(network, s.Own.Longest()) + 2*FrameTime(network, maxHeaderLen)
	return time.Duration(cost * float64(perHop))
}
