package tcp

import "time"

// rack finds losses by time: a segment is lost once one that was sent after it has arrived, and a
// margin for reordering has passed (RFC 8985).
type rack struct {
	// serial and rtt are those of the latest transmission that is known to have arrived.
	serial uint64
	rtt    time.Duration
	// highest is the highest segment that has. reordered is set once one below it has arrived late.
	highest   int64
	reordered bool
	// The margin is so many steps. It widens at most once until the segment widenAfter is
	// acknowledged, and stays wide for so many more recoveries.
	steps, recoveries int
	widenAfter        int64
	// resent counts the retransmissions that no duplicate has yet been blamed on.
	resent int
}

// news is what one ACK told the sender.
type news struct {
	delivered int
	// twice is set if it named a segment that arrived twice.
	twice bool
}

// readBlocks marks all that an ACK covers, and takes a sample of the round-trip time from it.
func (s *Sender) readBlocks(now time.Duration, in *Segment, upTo int64) news {
	var n news
	sample, ambiguous, highest := Never, false, s.rack.highest
	visit := func(segment int64, r *record) {
		n.delivered++
		rtt := now - r.sentAt
		if ambiguous = ambiguous || r.resent; !r.resent {
			sample = min(sample, rtt)
			s.rack.reordered = s.rack.reordered || segment < highest
		}
		s.rack.highest = max(s.rack.highest, segment)
		// The answer may be to an earlier copy, if it is too quick or echoes an earlier time.
		earlier := r.resent && (rtt < s.rtt.least || segment == s.board.acked && before(in.Echo, tick(r.sentAt)))
		if !earlier && r.serial > s.rack.serial {
			s.rack.serial, s.rack.rtt = r.serial, rtt
		}
	}
	s.board.deliver(s.board.acked, upTo, visit)
	for _, block := range in.Blocks {
		s.board.deliver(s.segmentAt(block.Left), s.segmentAt(block.Right), visit)
	}
	if sample != Never && !ambiguous {
		s.rtt.add(sample)
		s.congestion.watchDelay(sample, s.rtt.least, upTo, s.board.sent)
		s.transfer.Tell(RoundTrip, sample)
	}
	if n.twice = namesDuplicate(in); n.twice {
		s.arrivedTwice(s.segmentAt(in.Blocks[0].Left))
	}
	return n
}

// namesDuplicate reports whether an ACK's first block is a D-SACK.
func namesDuplicate(in *Segment) bool {
	b := in.Blocks
	return len(b) > 0 && before(b[0].Left, in.Ack) || len(b) > 1 && !before(b[0].Left, b[1].Left) && !before(b[1].Right, b[0].Right)
}

// arrivedTwice widens the margin, if the segment was sent again for nothing.
func (s *Sender) arrivedTwice(segment int64) {
	const persistence = 16
	r, wasProbe := &s.rack, s.probe.out && segment == s.probe.end-1
	if r.resent == 0 || wasProbe {
		return
	}
	r.resent--
	if s.recovery.needless(segment); s.board.acked >= r.widenAfter {
		r.reordered, r.steps, r.recoveries, r.widenAfter = true, r.steps+1, persistence, s.board.sent
	}
}

func (s *Sender) margin() time.Duration {
	const duplicateAcks = 3
	if !s.rack.reordered && (s.recovery.phase != open || s.board.sacked >= duplicateAcks) {
		return 0
	}
	return min(s.rtt.least/4*time.Duration(s.rack.steps), s.rtt.smoothed)
}

// detectLosses marks the segments whose time is up, and sets the timer for the next.
func (s *Sender) detectLosses(now time.Duration) {
	s.reorderAt = Never
	for {
		segment, flying := s.board.oldest()
		if !flying || s.board.at(segment).serial >= s.rack.serial {
			return
		}
		if due := s.board.at(segment).sentAt + s.rack.rtt + s.margin(); due > now {
			s.reorderAt = due
			return
		}
		s.board.mark(segment, lost)
	}
}

// probe is a segment that is sent when the ACKs stop, so that a loss at the tail costs no timeout.
type probe struct {
	// out holds until the segments below end are acknowledged. resent is set unless it was a new one.
	out, resent bool
	end         int64
}

func (s *Sender) armProbe(now time.Duration) {
	b := &s.board
	if s.probeAt = Never; b.acked == b.sent || b.sacked > 0 || s.recovery.phase != open || s.probe.out || s.rtt.smoothed == 0 {
		return
	}
	wait := 2*s.rtt.smoothed + 2*time.Millisecond
	if b.sent-b.acked == 1 {
		wait += minRTO // A lone segment's ACK may be delayed.
	}
	s.probeAt = min(now+wait, s.timeoutAt)
}

func (s *Sender) sendProbe(now time.Duration) {
	segment, resent := s.board.sent, !s.hasNew()
	if resent {
		segment--
	}
	s.transmit(now, segment)
	s.probe = probe{out: true, resent: resent, end: s.board.sent}
	s.probeAt, s.timeoutAt = Never, now+s.rtt.timeout()
}

// judgeProbe reduces the window if the probe itself repaired a loss, which shows in that it did not arrive twice.
func (s *Sender) judgeProbe(n news) {
	switch p := &s.probe; {
	case !p.out || s.board.acked < p.end:
	case !p.resent || n.twice:
		p.out = false
	case s.board.acked > p.end:
		p.out = false
		s.congestion.reduce()
		s.congestion.window = s.congestion.threshold
	}
}
