package cope

import (
	"math/bits"
	"slices"
)

// maxOwed bounds an outbox's runs.
const maxOwed = 64

// outbox gathers the ids of packets into runs, and has each run sent a number of times.
type outbox struct {
	repeats int
	owed    []owedRun
}

type owedRun struct {
	run
	sent int
}

// add includes a packet in a run, which then counts as unsent.
func (o *outbox) add(id packetID) {
	for i := range o.owed {
		if r := &o.owed[i]; r.last.source == id.source && r.include(id.seq) {
			r.sent = 0
			return
		}
	}
	if len(o.owed) == maxOwed {
		o.owed = slices.Delete(o.owed, 0, 1)
	}
	o.owed = append(o.owed, owedRun{run: run{last: id}})
}

// include adds a sequence number, unless that would push another out.
func (r *run) include(seq uint32) bool {
	const width = 16
	switch behind, ahead := r.last.seq-seq, seq-r.last.seq; {
	case behind == 0:
	case behind <= width:
		r.earlier |= 1 << (behind - 1)
	case ahead <= uint32(width-bits.Len16(r.earlier)):
		r.last.seq, r.earlier = seq, r.earlier<<ahead|1<<(ahead-1)
	default:
		return false
	}
	return true
}

// withdraw takes a packet out again.
func (o *outbox) withdraw(id packetID) {
	at := slices.IndexFunc(o.owed, func(r owedRun) bool { return r.has(id) })
	if at < 0 {
		return
	}
	switch r := &o.owed[at]; {
	case id != r.last:
		r.earlier &^= 1 << (r.last.seq - id.seq - 1)
	case r.earlier != 0:
		gap := bits.TrailingZeros16(r.earlier) + 1
		r.last.seq, r.earlier = r.last.seq-uint32(gap), r.earlier>>gap
	default:
		o.owed = slices.Delete(o.owed, at, at+1)
	}
}

// hasNews reports whether some run has never been sent.
func (o *outbox) hasNews() bool {
	return slices.ContainsFunc(o.owed, func(r owedRun) bool { return r.sent == 0 })
}

// peek returns at most limit runs to send, the least repeated first.
func (o *outbox) peek(limit int) []run {
	var runs []run
	for sent := range o.repeats {
		for _, r := range o.owed {
			if r.sent == sent && len(runs) < limit {
				runs = append(runs, r.run)
			}
		}
	}
	return runs
}

// sent records that runs have gone on the air. One that has grown since peek stays owed.
func (o *outbox) sent(runs []run) {
	for i := range o.owed {
		if slices.Contains(runs, o.owed[i].run) {
			o.owed[i].sent++
		}
	}
	o.owed = slices.DeleteFunc(o.owed, func(r owedRun) bool { return r.sent >= o.repeats })
}
