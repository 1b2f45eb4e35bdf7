package node

import (
	"time"

	"meshemu/linkem"
	"meshemu/node/internal/flows"
	"meshemu/node/traffic"
	"meshemu/protocols"
	"meshemu/results"
)

// maxMarks bounds what a node remembers of a long run.
const maxMarks = 10_000

// Report is what a node measured. It is plain data.
type Report struct {
	Sent     []flows.Sent
	Arrivals []flows.Arrivals
	Corrupt  int64
	Drops    results.Counts
	Counters results.Counts
	Marks    []results.Mark
}

// ledger keeps a node's counts, and notes where they stood at each end of the window.
type ledger struct {
	window       traffic.Period
	nextBoundary time.Duration
	opened       bool
	closed       bool
	counters     map[string]*counter
	drops        [protocols.DropNodeDown + 1]int64
	marks        []results.Mark
}

type counter struct{ value, atStart, atEnd protocols.Counter }

func (l *ledger) advance(now time.Duration) {
	if now >= l.nextBoundary {
		l.cross(now)
	}
}

func (l *ledger) cross(now time.Duration) {
	for _, c := range l.counters {
		if !l.opened {
			c.atStart = c.value
		}
		c.atEnd = c.value
	}
	l.opened, l.nextBoundary = true, l.window.End
	if l.closed = now >= l.window.End; l.closed {
		l.nextBoundary = linkem.Never
	}
}

func (l *ledger) counter(name string) *protocols.Counter {
	if l.counters == nil {
		l.counters = map[string]*counter{}
	}
	if l.counters[name] == nil {
		l.counters[name] = &counter{}
	}
	return &l.counters[name].value
}

func (h *Host) mark(name, value string) {
	if len(h.ledger.marks) >= maxMarks {
		h.ledger.counter("marks_discarded").Add(1)
		return
	}
	node := h.config.Network.Names[h.config.ID]
	h.ledger.marks = append(h.ledger.marks, results.Mark{At: h.clock.Now(), Node: node, Name: name, Value: value})
}

// drop counts a packet by when it was generated, so that drops and deliveries cover the same packets.
func (h *Host) drop(p protocols.Packet, cause protocols.DropCause) {
	h.trace(PacketDropped, p, cause)
	created := h.clock.Now()
	if stamp, _, generated := flows.ReadStamp(p); generated {
		created = stamp.Created
	}
	if h.config.Window.Contains(created) {
		h.ledger.drops[cause]++
	}
}

// Report returns what the node has measured up to now.
func (h *Host) Report(now time.Duration) Report {
	h.advance(now)
	l := &h.ledger
	report := Report{
		Sent: h.sources.Report(), Arrivals: h.sinks.Report(), Corrupt: h.sinks.Corrupt,
		Drops: results.Counts{}, Counters: results.Counts{}, Marks: l.marks,
	}
	for cause, packets := range l.drops {
		if packets > 0 {
			report.Drops[protocols.DropCause(cause).String()] = packets
		}
	}
	for name, c := range l.counters {
		switch {
		case l.closed:
			report.Counters[name] = int64(c.atEnd - c.atStart)
		case l.opened:
			report.Counters[name] = int64(c.value - c.atStart)
		}
	}
	return report
}
