package odmrp

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

const (
	// stragglerTime is how long after a stream's newest packet an older Join Query may still be heard.
	stragglerTime = 5 * time.Second
	// renumberMargin clears the numbers that the sender of a notice has missed.
	renumberMargin = 1 << 20
	// hugeLeap is a step in a stream's numbers after which they might no longer compare with older ones.
	hugeLeap = 1 << 28
)

// notice goes back along a Join Query's way to a source that seems to have restarted with lower numbers.
type notice struct {
	streamID
	ttl    uint8
	newest uint32
}

func (m notice) encode() wire.Writer {
	w := m.begin(kindNotice)
	w.Uint8(m.ttl)
	w.Uint32(m.newest)
	return w
}

func readNotice(r *wire.Reader) notice {
	return notice{streamID: readStreamID(r), ttl: r.Uint8(), newest: r.Uint32()}
}

// watchForRestart answers a Join Query that is older than the newest packet, unless it may just be late.
func (s *stream) watchForRestart(from protocols.NodeID, h header) {
	if h.query && s.heard && wire.After(s.newest, h.sequence) && (from == s.source || s.node.since(s.heardAt) >= stragglerTime) {
		s.node.sendNotice(from, notice{s.streamID, h.hops, s.newest})
	}
}

func (n *node) sendNotice(to protocols.NodeID, m notice) {
	n.out.addControl(&parcel{payload: m.encode(), to: &to, due: n.host.Now(), started: func() {}})
}

func (s *stream) hearNotice(m notice) {
	switch {
	case s.origin != nil:
		s.origin.outrun(m.newest)
	case m.ttl > 0 && s.route.known && wire.After(m.newest, s.newest):
		m.ttl--
		s.node.sendNotice(s.route.nextHop, m)
	}
}

// outrun numbers the stream from above a number that it had before a restart, and opens it again.
func (o *origin) outrun(number uint32) {
	if wire.After(o.next, number) {
		return
	}
	o.next, o.requested, o.repeats = number+renumberMargin, true, openingRepeats
	s := o.stream
	s.store = s.node.layer()
	s.coded, _ = s.store.(Coded)
}

// leapsTo reports whether a number is so far ahead that the stream had better start afresh.
func (s *stream) leapsTo(sequence uint32) bool {
	return s.heard && wire.After(sequence, s.newest) && sequence-s.firstWanted >= hugeLeap
}
