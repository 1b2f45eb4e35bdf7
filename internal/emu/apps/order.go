package apps

import (
	"encoding/binary"
	"slices"
	"time"

	"meshemu/internal/linkem"
	"meshemu/protocols"
)

// For in-order delivery each packet carries its number in IPv4's Stream ID option, which nothing
// else uses (RFC 6814) and which tcpdump can read past.
const (
	numberOption = 136
	numberLen    = 4
	// mostHeld bounds the packets that wait for one source.
	mostHeld = 1024
)

// numbered returns a copy of p that carries the number, or false if its header is full.
func numbered(p protocols.Packet, number uint16) (protocols.Packet, bool) {
	header := headerLen(p) + numberLen
	if header > longestHeader {
		return nil, false
	}
	option := []byte{numberOption, numberLen, byte(number >> 8), byte(number)}
	return reseal(slices.Concat(p[:optionsOffset], option, p[optionsOffset:]), header), true
}

// unnumbered is the inverse of numbered.
func unnumbered(p protocols.Packet) (protocols.Packet, uint16, bool) {
	header, options := headerLen(p)-numberLen, p[optionsOffset:]
	if header < optionsOffset || options[0] != numberOption || options[1] != numberLen {
		return nil, 0, false
	}
	return reseal(slices.Concat(p[:optionsOffset], options[numberLen:]), header), binary.BigEndian.Uint16(options[2:]), true
}

// sequencer restores the order of each source's packets. A packet waits only so long for those
// before it, and one that comes after its turn is passed on at once.
type sequencer struct {
	patience time.Duration
	release  func(protocols.Packet)
	streams  []*stream
}

type stream struct {
	source protocols.Address
	next   uint16
	// held is sorted by number.
	held []heldPacket
}

type heldPacket struct {
	number uint16
	until  time.Duration
	packet protocols.Packet
}

// lead returns how far a number is ahead of the next one due, across a wrap.
func (s *stream) lead(number uint16) int { return int(int16(number - s.next)) }

func (q *sequencer) stream(source protocols.Address) *stream {
	for _, s := range q.streams {
		if s.source == source {
			return s
		}
	}
	q.streams = append(q.streams, &stream{source: source})
	return q.streams[len(q.streams)-1]
}

func (q *sequencer) add(now time.Duration, number uint16, p protocols.Packet) {
	s := q.stream(p.Source())
	if s.lead(number) < -mostHeld {
		// So much was lost that the numbers have come round again.
		q.releaseFirst(s, len(s.held))
		s.next = number
	}
	if s.lead(number) < 0 {
		q.release(p)
		return
	}
	at, duplicate := slices.BinarySearchFunc(s.held, s.lead(number), func(h heldPacket, lead int) int { return s.lead(h.number) - lead })
	if !duplicate {
		s.held = slices.Insert(s.held, at, heldPacket{number, now + q.patience, p})
	}
	q.releaseFirst(s, max(0, len(s.held)-mostHeld))
}

// releaseFirst passes on n held packets whatever is missing before them, and those that follow on.
func (q *sequencer) releaseFirst(s *stream, n int) {
	released := 0
	for ; released < len(s.held) && (released < n || s.held[released].number == s.next); released++ {
		s.next = s.held[released].number + 1
		q.release(s.held[released].packet)
	}
	s.held = slices.Delete(s.held, 0, released)
}

// expire passes on the packets that have waited long enough, and returns when the next one will have.
func (q *sequencer) expire(now time.Duration) time.Duration {
	next := linkem.Never
	for _, s := range q.streams {
		overdue := 0
		for i, h := range s.held {
			if h.until <= now {
				overdue = i + 1
			}
		}
		q.releaseFirst(s, overdue)
		for _, h := range s.held {
			next = min(next, h.until)
		}
	}
	return next
}
