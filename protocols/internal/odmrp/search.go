package odmrp

import (
	"math"
	"time"

	"meshemu/protocols"
)

// maxRest bounds the wait, doubled each time, between searches that find nothing.
const maxRest = 8 * time.Second

// search notices that a node has come off the mesh, and grafts it on again: with Receiver Joins first,
// and then with a Refresh Request.
type search struct {
	branch *branch
	timer  protocols.Timer
	// paused is set while the source has said that it is idle.
	paused bool
	// attachedAt is when the present route was made, and lifetime how long the last one lasted.
	attachedAt, lifetime time.Duration

	active bool
	tries  int
	rest   time.Duration

	// floodedAt and widenedAt are when this node last sent a Refresh Request, and relayed a Receiver Join.
	floodedAt, widenedAt time.Duration
}

// needed reports whether the node depends on the stream.
func (s *search) needed() bool {
	return !s.paused && (s.branch.stream.parent.member || s.branch.part == forwarder)
}

// untilDetached returns how much longer the present silence may last.
func (s *search) untilDetached() time.Duration {
	b := s.branch
	return time.Duration(b.node.settings.DetachAfter)*b.gap() - b.node.since(b.stream.heardAt)
}

// attach is called for each packet that moves the stream on.
func (s *search) attach(h header) {
	e := s.branch.node
	if s.active && !h.query {
		e.localRecoveries.Add(1)
	}
	if s.active || h.query {
		s.attachedAt = e.host.Now()
	}
	s.active, s.paused = false, h.idle
	s.watch()
}

func (s *search) watch() {
	if s.needed() && !s.active {
		s.timer.Set(s.untilDetached())
	}
}

// start searches for a new receiver, which has no route whose lifetime it could report.
func (s *search) start() {
	if b := s.branch; b.listens() {
		s.watch()
	} else {
		s.active, s.tries, s.rest, s.lifetime = true, 0, 0, 0
		s.timer.Set(0)
	}
}

func (s *search) stop() {
	s.active = false
	s.timer.Stop()
}

func (s *search) step() {
	b, e := s.branch, s.branch.node
	if !s.needed() {
		s.stop()
		return
	}
	if !s.active {
		e.detachments.Add(1)
		s.active, s.tries, s.rest, s.lifetime = true, 0, 0, e.since(s.attachedAt)
	}
	if s.tries < e.settings.LocalTries {
		s.tries++
		s.askNeighbours()
		return
	}

	s.flood(refreshRequest{streamID: b.stream.streamID, ttl: math.MaxUint8, lifetime: s.lifetime}, e.refreshRequests)
	if !b.stream.parent.member || b.stream.source == anySource {
		// Receivers behind a forwarder search for themselves, and a group may have no source yet.
		s.stop()
		b.become(off)
		return
	}
	s.tries, s.rest = 0, min(max(2*s.rest, mergeWindow), maxRest)
	s.timer.Set(s.rest + s.wait())
}

// wait is how long an answer may take: a temporary forwarder has nothing to send until the next packet.
func (s *search) wait() time.Duration { return s.branch.gap() * 3 / 2 }

// askNeighbours sends a Receiver Join. A new receiver, which may be far from the mesh, widens its last to two hops.
func (s *search) askNeighbours() {
	st, e := s.branch.stream, s.branch.node
	m := receiverJoin{streamID: st.streamID, ttl: 1}
	if isNew := s.lifetime == 0; isNew && s.tries > 1 && s.tries == e.settings.LocalTries {
		m.ttl = 2
	}
	if st.coded != nil {
		if position, ok := st.coded.Position(); ok {
			m.position = &position
		}
	}
	// All the nodes behind a break notice it at once, so they spread out more than relays do.
	e.announce(m.encode(), minGap/2, e.receiverJoins)
	s.timer.Set(s.wait())
}

// widen relays a Receiver Join that this node cannot serve, and stands ready to relay the answer.
func (s *search) widen(m receiverJoin) {
	b, e := s.branch, s.branch.node
	if !b.stream.mayRelay {
		return
	}
	b.volunteer()
	if e.since(s.widenedAt) >= b.gap() {
		s.widenedAt = e.host.Now()
		m.ttl--
		e.announce(m.encode(), e.common.Jitter, e.receiverJoins)
	}
}

// flood sends a Refresh Request, unless one has just passed. That both ends the flood and merges
// the requests of all the nodes behind one break.
func (s *search) flood(m refreshRequest, counter *protocols.Counter) {
	if e := s.branch.node; e.since(s.floodedAt) >= mergeWindow {
		s.floodedAt = e.host.Now()
		e.announce(m.encode(), e.common.Jitter, counter)
	}
}
