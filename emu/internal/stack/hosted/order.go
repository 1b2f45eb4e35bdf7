package hosted

import (
	"encoding/binary"
	"slices"
	"time"

	"meshemu/internal/ipv4"
	"meshemu/internal/reorder"
	"meshemu/linkem"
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
	header := ipv4.HeaderLen(p) + numberLen
	if header > ipv4.MaxHeaderLen {
		return nil, false
	}
	option := []byte{numberOption, numberLen, byte(number >> 8), byte(number)}
	return reseal(slices.Concat(p[:ipv4.MinHeaderLen], option, p[ipv4.MinHeaderLen:]), header), true
}

func isNumbered(p protocols.Packet) bool {
	return ipv4.HeaderLen(p) >= ipv4.MinHeaderLen+numberLen && p[ipv4.MinHeaderLen] == numberOption && p[ipv4.MinHeaderLen+1] == numberLen
}

// unnumbered is the inverse of numbered.
func unnumbered(p protocols.Packet) (protocols.Packet, uint16, bool) {
	header, options := ipv4.HeaderLen(p)-numberLen, p[ipv4.MinHeaderLen:]
	if !isNumbered(p) {
		return nil, 0, false
	}
	return reseal(slices.Concat(p[:ipv4.MinHeaderLen], options[numberLen:]), header), binary.BigEndian.Uint16(options[2:]), true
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
	*reorder.Buffer
}

func (q *sequencer) stream(source protocols.Address) *stream {
	for _, s := range q.streams {
		if s.source == source {
			return s
		}
	}
	q.streams = append(q.streams, &stream{source, reorder.New(0, mostHeld, q.release)})
	return q.streams[len(q.streams)-1]
}

func (q *sequencer) add(now time.Duration, number uint16, p protocols.Packet) {
	s := q.stream(p.Source())
	lead := int16(number - uint16(s.Next()))
	start := s.Next() + uint32(lead)
	if lead < -mostHeld {
		// So much was lost that the numbers have come round again.
		s.Flush()
		s.Buffer = reorder.New(start, mostHeld, q.release)
	}
	if !s.Holds(start) {
		s.Add(reorder.Segment{Packet: p, Start: start, End: start + 1, Deadline: now + q.patience})
	}
}

// expire passes on the packets that have waited long enough, and returns when the next one will have.
func (q *sequencer) expire(now time.Duration) time.Duration {
	next := linkem.Never
	for _, s := range q.streams {
		next = min(next, s.Expire(now))
	}
	return next
}
