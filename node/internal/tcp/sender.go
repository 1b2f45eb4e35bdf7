package tcp

import (
	"math"
	"time"
)

// Endless is the size of a transfer that goes on until it is closed.
const Endless = math.MaxInt64 / 2

// Transfer is what a [Sender] is to do.
type Transfer struct {
	// ISN is the SYN's sequence number.
	ISN uint32
	// Bytes is cut into segments of Size. The last borrows from the one before, if it would have fewer
	// than Least, which is at most Bytes and half of Size.
	Bytes       int64
	Size, Least int
	// Cubic picks CUBIC, and otherwise it is Reno.
	Cubic bool
	// Read returns bytes of the stream, once for each transmission. They need last only until Send returns.
	Read func(offset int64, size int) []byte
	Send func(*Segment)
	// Tell is given each event that a measurement may count, with the sample for a RoundTrip.
	Tell func(Event, time.Duration)
}

// Event is something that happens to a sender.
type Event uint8

// The events.
const (
	// RoundTrip is a sample from a segment that was sent only once.
	RoundTrip Event = iota
	// Retransmission is one of a segment with data.
	Retransmission
	// Timeout is an expiry of the retransmission timer.
	Timeout
	// Completion says that all of Bytes is acknowledged.
	Completion
)

// Sender is the end that opens a connection and sends its data. It never gives up.
type Sender struct {
	transfer Transfer
	// segments counts those with data. FIN is one more, with a sequence number and no bytes.
	segments    int64
	established bool
	// cut is set when Close has ended the transfer early.
	cut bool

	// peerNext is the receiver's next sequence number, and limit the offset at which its window ends.
	peerNext, echo uint32
	scale          uint8
	limit          int64

	board      scoreboard
	rtt        roundTrip
	congestion congestion
	// limited is set while it is the congestion window that holds the sender back.
	limited  bool
	rack     rack
	recovery recovery
	probe    probe

	synAt                         time.Duration
	timeoutAt, probeAt, reorderAt time.Duration
}

// Connect sends a SYN.
func Connect(now time.Duration, t Transfer) *Sender {
	s := &Sender{
		transfer: t, segments: (t.Bytes + int64(t.Size) - 1) / int64(t.Size), congestion: newCongestion(t.Cubic),
		rack: rack{steps: 1}, probeAt: Never, reorderAt: Never,
	}
	s.sendSYN(now)
	return s
}

// State is a sender at one instant.
type State struct {
	// Window and Threshold are in segments. Threshold is zero until slow start has first ended.
	Window, Threshold int
	// RTT is the smoothed round-trip time, and zero before the first sample.
	RTT time.Duration
}

// State returns the present one.
func (s *Sender) State() State {
	state := State{Window: int(s.congestion.window), RTT: s.rtt.smoothed}
	if !math.IsInf(s.congestion.threshold, 1) {
		state.Threshold = int(s.congestion.threshold)
	}
	return state
}

// Deadline is when Expire must next be called.
func (s *Sender) Deadline() time.Duration { return min(s.timeoutAt, s.probeAt, s.reorderAt) }

// Expire acts on the earliest timer, if it is due.
func (s *Sender) Expire(now time.Duration) {
	switch due := s.Deadline(); {
	case now < due:
	case !s.established:
		s.transfer.Tell(Timeout, 0)
		s.rtt.backoffs++
		s.sendSYN(now)
	case due == s.reorderAt:
		if s.detectLosses(now); s.board.missing > 0 && s.recovery.phase == open {
			s.beginRecovery(repairing)
			s.pace(1, false)
		}
		s.fill(now)
	case due == s.probeAt:
		s.sendProbe(now)
	default:
		s.timeOut(now)
	}
}

// Close sends no more new data. What was sent is still repaired.
func (s *Sender) Close(now time.Duration) {
	if s.board.sent >= s.segments {
		return
	}
	s.transfer.Bytes, s.segments, s.cut = s.offset(s.board.sent), s.board.sent, true
	if s.established {
		s.fill(now)
	} else {
		s.timeoutAt = Never
	}
}

// Receive takes a segment from the receiver.
func (s *Sender) Receive(now time.Duration, in *Segment) {
	if !before(in.Time, s.echo) {
		s.echo = in.Time
	}
	switch syn := in.Flags&SYN != 0; {
	case syn && !s.established:
		s.establish(now, in)
	case syn || !s.established:
		return
	default:
		s.acknowledged(now, in)
	}
	s.fill(now)
	if in.Flags&FIN != 0 {
		s.peerNext = in.Seq + 1
		s.transfer.Send(s.segment(now, s.board.sent))
	}
}

func (s *Sender) sendSYN(now time.Duration) {
	s.synAt, s.timeoutAt = now, now+s.rtt.timeout()
	s.transfer.Send(&Segment{Seq: s.transfer.ISN, Flags: SYN, Window: math.MaxUint16, MSS: uint16(s.transfer.Size + timestampsLen), Time: tick(now)})
}

func (s *Sender) establish(now time.Duration, in *Segment) {
	if s.rtt.backoffs == 0 {
		s.rtt.add(now - s.synAt)
	}
	s.established, s.peerNext, s.echo, s.scale, s.limit = true, in.Seq+1, in.Time, in.Scale, int64(in.Window)
	s.rtt.backoffs, s.timeoutAt = 0, Never
	s.transfer.Send(s.segment(now, 0))
}

// offset returns where in the stream a segment begins.
func (s *Sender) offset(segment int64) int64 {
	if segment >= s.segments {
		return s.transfer.Bytes + segment - s.segments
	}
	return min(segment*int64(s.transfer.Size), s.transfer.Bytes-int64(s.transfer.Least))
}

// segmentAt is the inverse of offset, for a sequence number.
func (s *Sender) segmentAt(seq uint32) int64 {
	offset, size := unwrap(seq, s.transfer.ISN+1, s.offset(s.board.acked)), int64(s.transfer.Size)
	if offset > s.transfer.Bytes {
		return s.segments + 1
	}
	return (offset + size - 1) / size
}

// segment returns the header of a segment, which alone is an ACK.
func (s *Sender) segment(now time.Duration, segment int64) *Segment {
	return &Segment{
		Seq: s.transfer.ISN + 1 + uint32(s.offset(segment)), Ack: s.peerNext, Flags: ACK, Window: math.MaxUint16,
		Time: tick(now), Echo: s.echo,
	}
}

// hasNew reports whether there is a new segment, and room for it at the receiver.
func (s *Sender) hasNew() bool {
	return s.board.sent <= s.segments && s.offset(min(s.board.sent+1, s.segments)) <= s.limit
}

// fill sends what the windows allow, lost segments first.
func (s *Sender) fill(now time.Duration) {
	for s.board.missing > 0 || s.hasNew() {
		if s.limited = s.board.flying >= int(s.congestion.window); s.limited {
			return
		}
		if s.board.missing > 0 {
			s.recovery.resending(now)
			s.rack.resent++
			s.transmit(now, s.board.nextLost())
		} else {
			s.transmit(now, s.board.sent)
			s.armProbe(now)
		}
	}
	s.limited = false
}

func (s *Sender) transmit(now time.Duration, segment int64) {
	out := s.segment(now, segment)
	if segment == s.segments {
		out.Flags |= FIN
	} else {
		if segment == s.segments-1 {
			out.Flags |= PSH
		}
		if segment < s.board.sent {
			s.transfer.Tell(Retransmission, 0)
		}
		out.Payload = s.transfer.Read(s.offset(segment), int(s.offset(segment+1)-s.offset(segment)))
	}
	if segment == s.board.acked {
		s.timeoutAt = now + s.rtt.timeout()
	}
	s.board.transmit(now, segment)
	s.recovery.sent++
	s.transfer.Send(out)
}

// acknowledged learns what an ACK says, and sets the congestion window by it.
func (s *Sender) acknowledged(now time.Duration, in *Segment) {
	b, upTo := &s.board, s.segmentAt(in.Ack)
	if upTo > b.sent {
		return
	}
	advanced, completes := upTo > b.acked, b.acked < s.segments && upTo >= s.segments && !s.cut
	news := s.readBlocks(now, in, upTo)
	if advanced {
		b.forget(upTo)
		s.limit, s.rtt.backoffs = s.offset(upTo)+int64(in.Window)<<s.scale, 0
		if s.timeoutAt = Never; b.acked < b.sent {
			s.timeoutAt = now + s.rtt.timeout()
		}
	}
	s.judgeProbe(news)
	s.reviewRecovery(in, advanced)
	missing := b.missing
	if s.detectLosses(now); b.missing > 0 && s.recovery.phase == open {
		s.beginRecovery(repairing)
	}
	switch {
	case s.recovery.phase == repairing:
		s.pace(news.delivered, advanced && b.missing == missing)
	case s.limited && (advanced || s.rack.reordered):
		s.congestion.grow(now, news.delivered, s.rtt.least)
	}
	if advanced || b.sacked > 0 {
		s.armProbe(now)
	}
	if completes {
		s.transfer.Tell(Completion, 0)
	}
}
