// Package reorder puts a stream's packets back in order, without waiting long for one that is lost.
package reorder

import (
	"math"
	"slices"
	"time"

	"meshemu/protocols"
)

// Never is the deadline of a buffer that holds nothing.
const Never time.Duration = math.MaxInt64

// Segment is a packet that covers the sequence numbers from Start up to End. They may wrap around.
type Segment struct {
	Packet     protocols.Packet
	Start, End uint32
	// Deadline is when it stops waiting for those before it.
	Deadline time.Duration
}

// Buffer holds the segments that follow a gap. One that comes after its turn is passed on at once.
type Buffer struct {
	next    uint32
	limit   int
	deliver func(protocols.Packet)
	// held is sorted by Start.
	held []Segment
}

// New returns a buffer that expects the number first, and holds at most limit segments.
func New(first uint32, limit int, deliver func(protocols.Packet)) *Buffer {
	return &Buffer{next: first, limit: limit, deliver: deliver}
}

// Next returns the number that the buffer waits for.
func (b *Buffer) Next() uint32 { return b.next }

// Len returns how many segments wait.
func (b *Buffer) Len() int { return len(b.held) }

// Holds reports whether a segment with that start waits.
func (b *Buffer) Holds(start uint32) bool {
	_, found := b.place(start)
	return found
}

// Add delivers a segment, now or when its turn comes.
func (b *Buffer) Add(s Segment) {
	at, _ := b.place(s.Start)
	b.held = slices.Insert(b.held, at, s)
	b.release(len(b.held) - b.limit)
}

// Flush delivers all that waits.
func (b *Buffer) Flush() { b.release(len(b.held)) }

// Expire gives up on the gaps before segments that have waited long enough, and returns the next deadline.
func (b *Buffer) Expire(now time.Duration) time.Duration {
	overdue := 0
	for i, s := range b.held {
		if s.Deadline <= now {
			overdue = i + 1
		}
	}
	b.release(overdue)
	earliest := Never
	for _, s := range b.held {
		earliest = min(earliest, s.Deadline)
	}
	return earliest
}

func lead(number, other uint32) int { return int(int32(number - other)) }

func (b *Buffer) place(start uint32) (int, bool) {
	return slices.BinarySearchFunc(b.held, start, func(s Segment, start uint32) int { return lead(s.Start, start) })
}

// release delivers a number of segments whatever gaps they follow, and then those that follow none.
func (b *Buffer) release(forced int) {
	released := 0
	for ; released < len(b.held) && (released < forced || lead(b.held[released].Start, b.next) <= 0); released++ {
		s := b.held[released]
		if lead(s.End, b.next) > 0 {
			b.next = s.End
		}
		b.deliver(s.Packet)
	}
	b.held = slices.Delete(b.held, 0, released)
}
