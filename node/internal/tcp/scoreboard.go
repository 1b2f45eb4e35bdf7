package tcp

import "time"

type fate uint8

const (
	inFlight fate = iota
	lost
	delivered
)

// record is what the sender knows of one segment.
type record struct {
	fate   fate
	resent bool
	// sentAt and serial are those of its latest transmission.
	sentAt time.Duration
	serial uint64
	// skip leads from a delivered segment towards the next that is not.
	skip int64
}

// flight is one transmission of a segment.
type flight struct {
	segment int64
	serial  uint64
}

// scoreboard follows the segments from acked up to sent, which count from zero. No step walks the
// whole window, except after a timeout.
type scoreboard struct {
	acked, sent int64
	records     []record
	// flights is in the order of sending, and may hold some that are over.
	flights []flight
	serial  uint64
	// flying counts the segments in flight, resending those of them that are retransmissions, missing
	// the lost ones and sacked the delivered.
	flying, resending, missing, sacked int
	// No segment below firstLost is lost.
	firstLost int64
}

func (b *scoreboard) at(segment int64) *record { return &b.records[segment-b.acked] }

func (b *scoreboard) count(r *record, by int) {
	switch r.fate {
	case inFlight:
		if b.flying += by; r.resent {
			b.resending += by
		}
	case lost:
		b.missing += by
	case delivered:
		b.sacked += by
	}
}

func (b *scoreboard) mark(segment int64, f fate) {
	r := b.at(segment)
	b.count(r, -1)
	r.fate = f
	b.count(r, 1)
	if f == lost {
		b.firstLost = min(b.firstLost, segment)
	}
}

// transmit notes that a segment is sent, which is the next new one or an old one.
func (b *scoreboard) transmit(now time.Duration, segment int64) {
	resent := segment < b.sent
	if resent {
		b.count(b.at(segment), -1)
	} else {
		b.records, b.sent = append(b.records, record{}), b.sent+1
	}
	b.serial++
	*b.at(segment) = record{resent: resent, sentAt: now, serial: b.serial}
	b.count(b.at(segment), 1)
	b.flights = append(b.flights, flight{segment, b.serial})
}

// deliver marks a range of segments, and visits those of which that is news.
func (b *scoreboard) deliver(from, to int64, visit func(int64, *record)) {
	from, to = max(from, b.acked), min(to, b.sent)
	for segment := from; segment < to; {
		r := b.at(segment)
		if r.fate != delivered {
			visit(segment, r)
			b.mark(segment, delivered)
			r.skip = segment + 1
		}
		segment, r.skip = r.skip, max(r.skip, to)
	}
}

// forget drops the records below a segment, all of which are delivered.
func (b *scoreboard) forget(upTo int64) {
	b.sacked -= int(upTo - b.acked)
	b.records, b.acked = b.records[upTo-b.acked:], upTo
}

// oldest returns the segment that has been in flight for longest, or false if none is.
func (b *scoreboard) oldest() (int64, bool) {
	for ; len(b.flights) > 0; b.flights = b.flights[1:] {
		if f := b.flights[0]; f.segment >= b.acked && b.at(f.segment).serial == f.serial && b.at(f.segment).fate == inFlight {
			return f.segment, true
		}
	}
	return 0, false
}

// nextLost returns the lowest of the lost segments. There must be one.
func (b *scoreboard) nextLost() int64 {
	for b.firstLost = max(b.firstLost, b.acked); b.at(b.firstLost).fate != lost; {
		b.firstLost++
	}
	return b.firstLost
}

// pardon takes the lost segments to be in flight after all. They are older than any that is.
func (b *scoreboard) pardon() {
	var again []flight
	for b.missing > 0 {
		segment := b.nextLost()
		b.mark(segment, inFlight)
		again = append(again, flight{segment, b.at(segment).serial})
	}
	if again != nil {
		b.flights = append(again, b.flights...)
	}
}
