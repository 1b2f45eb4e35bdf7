package tcp

import (
	"math"
	"slices"
	"sort"
	"time"
)

const (
	ackDelay = 40 * time.Millisecond
	// quickAcks segments are acknowledged one by one at the start and after a timeout, while the
	// sender's window is too small to wait for a second.
	quickAcks = 16
)

// Receiver is the end that answers a SYN, and hands on the bytes in order. Its application reads at
// once, so its window stays open.
type Receiver struct {
	window int
	scale  uint8
	send   func(*Segment)
	read   func([]byte)

	// first is the sequence number of the first byte, at both ends: the Receiver takes the SYN's for its own.
	first uint32
	// next is the offset that is expected, and acked the one that the last ACK named. FIN takes up
	// the offset end, which is -1 until it is known.
	next, acked, end int64
	// held has the segments that came early, by offset, and islands the ranges that they make, in order.
	held    map[int64][]byte
	islands []span
	// recent has an offset in each of the islands that grew last, the latest first.
	recent []int64

	echo    uint32
	quick   int
	heardAt time.Duration
	ackAt   time.Duration
}

type span struct{ start, end int64 }

// Accept returns the receiver for a SYN, which it must then be given. window is in bytes.
func Accept(syn *Segment, window int, send func(*Segment), read func([]byte)) *Receiver {
	r := &Receiver{window: window, send: send, read: read, first: syn.Seq + 1, end: -1, held: map[int64][]byte{}, quick: quickAcks, ackAt: Never}
	for window>>r.scale > math.MaxUint16 {
		r.scale++
	}
	return r
}

// Deadline is when a delayed ACK is due.
func (r *Receiver) Deadline() time.Duration { return r.ackAt }

// Expire sends a delayed ACK that is due.
func (r *Receiver) Expire(now time.Duration) {
	if now >= r.ackAt {
		r.acknowledge(now)
	}
}

// Receive takes a segment from the sender. It may keep the payload.
func (r *Receiver) Receive(now time.Duration, s *Segment) {
	if s.Flags&SYN != 0 {
		r.send(&Segment{
			Seq: s.Seq, Ack: r.first, Flags: SYN | ACK, Window: uint16(min(r.window, math.MaxUint16)),
			MSS: s.MSS, Scale: r.scale, Time: tick(now), Echo: s.Time,
		})
		return
	}
	start := unwrap(s.Seq, r.first, r.next)
	got := span{start, start + int64(len(s.Payload))}
	if s.Flags&FIN != 0 {
		r.end = got.end
		got.end++
	}
	if got.end == got.start || got.end > r.next+int64(r.window)+1 {
		return
	}
	if now-r.heardAt > minRTO {
		r.quick = quickAcks
	}
	r.heardAt = now
	switch _, held := r.held[start]; {
	case start < r.next || held:
		r.acknowledge(now, got)
	case start > r.next:
		r.hold(got, s.Payload)
		r.acknowledge(now)
	default:
		r.take(now, got, s)
	}
}

// take hands on the segment that was expected, and any that waited for it.
func (r *Receiver) take(now time.Duration, got span, s *Segment) {
	waiting, gaps := r.next > r.acked, len(r.islands) > 0
	if !waiting {
		r.echo = s.Time
	}
	r.read(s.Payload)
	if r.next = got.end; gaps && r.islands[0].start == r.next {
		for offset := r.next; offset < r.islands[0].end; {
			payload := r.held[offset]
			delete(r.held, offset)
			r.read(payload)
			offset += max(int64(len(payload)), 1)
		}
		r.next, r.islands = r.islands[0].end, r.islands[1:]
	}
	if waiting || gaps || r.quick > 0 || r.closed() {
		r.quick = max(r.quick-1, 0)
		r.acknowledge(now)
	} else {
		r.ackAt = now + ackDelay
	}
}

func (r *Receiver) closed() bool { return r.end >= 0 && r.next > r.end }

// island returns the index of the first island that reaches an offset.
func (r *Receiver) island(offset int64) int {
	return sort.Search(len(r.islands), func(i int) bool { return r.islands[i].end >= offset })
}

func (r *Receiver) hold(got span, payload []byte) {
	r.held[got.start] = payload
	from := r.island(got.start)
	to := from
	for ; to < len(r.islands) && r.islands[to].start <= got.end; to++ {
		got = span{min(got.start, r.islands[to].start), max(got.end, r.islands[to].end)}
	}
	r.islands = slices.Replace(r.islands, from, to, got)
	r.recent = slices.DeleteFunc(r.recent, func(offset int64) bool { return offset >= got.start && offset < got.end })
	r.recent = slices.Insert(r.recent[:min(len(r.recent), maxBlocks-1)], 0, got.start)
}

// acknowledge sends an ACK, whose first block names the segment that came twice, if one did.
func (r *Receiver) acknowledge(now time.Duration, twice ...span) {
	s := Segment{Seq: r.first, Ack: r.first + uint32(r.next), Flags: ACK, Window: uint16(r.window >> r.scale), Time: tick(now), Echo: r.echo}
	if r.closed() {
		s.Flags |= FIN
	}
	report := func(got span) {
		block := Block{r.first + uint32(got.start), r.first + uint32(got.end)}
		if len(s.Blocks) < maxBlocks && !slices.Contains(s.Blocks[min(len(twice), len(s.Blocks)):], block) {
			s.Blocks = append(s.Blocks, block)
		}
	}
	for _, got := range twice {
		if report(got); got.start > r.next {
			report(r.islands[r.island(got.start)])
		}
	}
	for _, offset := range r.recent {
		if offset > r.next {
			report(r.islands[r.island(offset)])
		}
	}
	r.acked, r.ackAt = r.next, Never
	r.send(&s)
}
