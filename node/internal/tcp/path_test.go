package tcp

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"meshemu/internal/timers"
	"meshemu/internal/udp"
)

const (
	ms   = time.Millisecond
	size = 1000
	// oneWay is the delay of a test's path, unless its fate says otherwise.
	oneWay = 10 * ms
)

// path joins a sender to a receiver. Segments cross it as packets.
type path struct {
	// fate returns the delay of each copy of a segment that arrives.
	fate   func(s *Segment, forward bool) []time.Duration
	window int

	t        *testing.T
	clock    timers.Clock
	sender   *Sender
	receiver *Receiver
	isn      uint32
	// read counts the bytes that were handed on, each of which is checked.
	read      int64
	events    [Completion + 1]int
	completed time.Duration
}

// stream repeats with a period that no segment's size divides.
var stream = func() []byte {
	b := make([]byte, 2*period)
	for i := range b {
		b[i] = byte(i % period * (i%period + 7) / 3)
	}
	return b
}()

const period = 4099

func content(offset int64, n int) []byte { return stream[offset%period:][:n] }

func connect(t *testing.T, transfer Transfer, p *path) *path {
	p.t, p.isn = t, transfer.ISN
	if p.window == 0 {
		p.window = 1 << 22
	}
	if transfer.Size == 0 {
		transfer.Size = size
	}
	transfer.Read = content
	transfer.Send = func(s *Segment) { p.carry(s, true) }
	transfer.Tell = func(e Event, _ time.Duration) {
		if p.events[e]++; e == Completion {
			p.completed = p.clock.Now()
		}
	}
	p.sender = Connect(0, transfer)
	return p
}

// number returns which full segment of the stream this is, or -1 if it has no data.
func (p *path) number(s *Segment) int {
	if len(s.Payload) == 0 {
		return -1
	}
	return int(s.Seq-p.isn-1) / size
}

func (p *path) carry(out *Segment, forward bool) {
	s, ok := Parse(out.Packet(udp.Header{From: 1, To: 2, TTL: 9}))
	if !ok {
		p.t.Fatalf("%+v does not parse", out)
	}
	delays := []time.Duration{oneWay}
	if p.fate != nil {
		delays = p.fate(&s, forward)
	}
	for _, delay := range delays {
		p.clock.NewTimer(func() { p.arrive(&s, forward) }).Set(delay)
	}
}

func (p *path) arrive(s *Segment, forward bool) {
	if !forward {
		p.sender.Receive(p.clock.Now(), s)
		return
	}
	if p.receiver == nil {
		p.receiver = Accept(s, p.window, func(s *Segment) { p.carry(s, false) }, func(b []byte) {
			if !bytes.Equal(b, content(p.read, len(b))) {
				p.t.Fatalf("wrong bytes at offset %d", p.read)
			}
			p.read += int64(len(b))
		})
	}
	p.receiver.Receive(p.clock.Now(), s)
}

// run goes on until an instant, or until nothing is left to happen.
func (p *path) run(until time.Duration) *path {
	for range 5_000_000 {
		next := min(p.clock.Next(), p.sender.Deadline())
		if p.receiver != nil {
			next = min(next, p.receiver.Deadline())
		}
		if next >= until {
			return p
		}
		if p.clock.MoveTo(next); !p.clock.FireOne() {
			if p.sender.Expire(p.clock.Now()); p.receiver != nil {
				p.receiver.Expire(p.clock.Now())
			}
		}
		p.checkCounts()
	}
	p.t.Fatalf("still busy at %v", p.clock.Now())
	return p
}

func (p *path) checkCounts() {
	b := &p.sender.board
	if min(b.flying, b.missing, b.sacked, b.resending) < 0 || int64(b.flying+b.missing+b.sacked) != b.sent-b.acked {
		p.t.Fatalf("of %d segments, %d fly, %d are lost and %d delivered", b.sent-b.acked, b.flying, b.missing, b.sacked)
	}
	if b.sent > b.acked && p.sender.timeoutAt == Never {
		p.t.Fatal("segments are outstanding, and no timer runs")
	}
}

// losing returns a path that loses one copy of each data segment listed.
func losing(numbers ...int) *path {
	p := &path{}
	p.fate = func(s *Segment, _ bool) []time.Duration {
		if i := slices.Index(numbers, p.number(s)); i >= 0 {
			numbers = slices.Delete(numbers, i, i+1)
			return nil
		}
		return []time.Duration{oneWay}
	}
	return p
}
