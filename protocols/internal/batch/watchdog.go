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
)

// watchdog tells a source when its batch has stalled.
type watchdog struct {
	session *Session
	timer   protocols.Timer
	timeout time.Duration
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
	w.timeout = max(leastTimeout, time.Duration(float64(w.expected)*stallFactor*max(w.slowdown, 1)))
	w.timer.Set(w.timeout)
}

// stop learns from the batch's time, but slowly, since it may have waited out a failure.
func (w *watchdog) stop(took time.Duration) {
	w.timer.Stop()
	sample := min(float64(took)/float64(w.expected), 2*stallFactor*max(w.slowdown, 1), maxSlowdown)
	w.slowdown += float64((sample - w.slowdown) / 4)
}

func (w *watchdog) fire() {
	w.stalls.Add(1)
	w.timeout = max(w.timeout, min(2*w.timeout, longestBackoff))
	w.timer.Set(w.timeout)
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
