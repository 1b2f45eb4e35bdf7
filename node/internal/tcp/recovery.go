package tcp

import (
	"math"
	"time"
)

type phase uint8

const (
	open phase = iota
	// repairing is fast recovery, and restarting the slow start after a timeout.
	repairing
	restarting
)

// recovery is the latest episode of loss.
type recovery struct {
	phase phase
	// It began with the segments from start up to end outstanding, and lasts until they are acknowledged.
	start, end int64
	// delivered and sent count segments since then.
	delivered, sent int

	// prior is the congestion state before it, to which a false alarm returns while undoable is set.
	prior    congestion
	undoable bool
	// resent counts its retransmissions, and spurious those known to have arrived twice. firstResent
	// is the timestamp of the first.
	resent, spurious int
	firstResent      uint32
}

func (r *recovery) resending(now time.Duration) {
	if r.resent++; r.resent == 1 {
		r.firstResent = tick(now)
	}
}

// needless counts a segment that arrived twice, if this episode could have resent it.
func (r *recovery) needless(segment int64) {
	if segment >= r.start && r.spurious < r.resent {
		r.spurious++
	}
}

func (s *Sender) beginRecovery(p phase) {
	s.recovery = recovery{phase: p, start: s.board.acked, end: s.board.sent, prior: s.congestion, undoable: true}
	s.congestion.reduce()
	s.probe.out, s.probeAt = false, Never
}

// reviewRecovery ends an episode that is over, and undoes one that was a false alarm: all that it
// resent arrived twice (RFC 3708), or the hole was filled by the first copy (RFC 3522).
func (s *Sender) reviewRecovery(in *Segment, advanced bool) {
	r, c := &s.recovery, &s.congestion
	firstCopy := advanced && r.phase != open && (r.resent == 0 || before(in.Echo, r.firstResent)) &&
		(r.phase == restarting || s.board.resending == 0)
	switch {
	case r.undoable && (firstCopy || r.resent > 0 && r.spurious == r.resent):
		window := max(c.window, r.prior.window)
		*c, r.phase, r.undoable = r.prior, open, false
		c.window = window
		s.board.pardon()
	case r.phase != open && s.board.acked >= r.end:
		if r.phase == repairing {
			c.window = c.threshold
		}
		r.phase = open
		if s.rack.recoveries--; s.rack.recoveries <= 0 {
			s.rack.steps = 1
		}
	}
}

// pace brings the window down to the threshold in step with what is delivered (RFC 6937). If it is
// below that, it climbs back, faster while ACKs show progress and no further loss.
func (s *Sender) pace(delivered int, progress bool) {
	if delivered == 0 && s.recovery.sent > 0 {
		return
	}
	r, threshold := &s.recovery, s.congestion.threshold
	r.delivered += delivered
	var allowed int
	if room := int(threshold) - s.board.flying; room < 0 {
		allowed = int(math.Ceil(threshold*float64(r.delivered)/math.Floor(r.prior.window))) - r.sent
	} else {
		if allowed = max(r.delivered-r.sent, delivered); progress {
			allowed++
		}
		allowed = min(allowed, room)
	}
	if r.sent == 0 {
		allowed = max(allowed, 1)
	}
	s.congestion.window = float64(max(s.board.flying+max(allowed, 0), 1))
}

// timeOut takes all that is in flight for lost, and starts again from one segment.
func (s *Sender) timeOut(now time.Duration) {
	s.transfer.Tell(Timeout, 0)
	if r := &s.recovery; r.phase == open {
		s.beginRecovery(restarting)
	} else {
		// This episode has had its reduction.
		r.phase, r.end = restarting, s.board.sent
	}
	for segment, flying := s.board.oldest(); flying; segment, flying = s.board.oldest() {
		s.board.mark(segment, lost)
	}
	s.congestion.window, s.congestion.peak, s.congestion.friendly = 1, 0, 0
	s.rtt.backoffs++
	s.reorderAt, s.timeoutAt = Never, now+s.rtt.timeout()
	s.fill(now)
}
