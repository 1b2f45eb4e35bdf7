// Package dedup recognises duplicates in bounded memory.
package dedup

// Span is how many sequence numbers a Window remembers.
const Span = 1024

// Window filters one sender's 16-bit sequence numbers, which may wrap and arrive out of order. The
// zero value is ready to use.
//
// A number more than Span behind the newest is taken as new, from a sender that has restarted. A
// sender should count from a random number, so that a restart seldom lands inside the window. If it
// does (1 time in 64), at most Span packets are mistaken for duplicates.
type Window struct {
	started bool
	newest  uint16
	seen    [Span / 64]uint64
}

// Seen reports whether the number has been added.
func (w *Window) Seen(seq uint16) bool {
	return w.started && w.newest-seq < Span && w.seen[seq%Span/64]&(1<<(seq%64)) != 0
}

// Add records the number, and reports whether it was new.
func (w *Window) Add(seq uint16) bool {
	if w.Seen(seq) {
		return false
	}
	switch {
	case w.started && w.newest-seq < Span:
	case w.started && seq-w.newest < Span:
		for w.newest != seq {
			w.newest++
			w.seen[w.newest%Span/64] &^= 1 << (w.newest % 64)
		}
	default:
		*w = Window{started: true, newest: seq}
	}
	w.seen[seq%Span/64] |= 1 << (seq % 64)
	return true
}
