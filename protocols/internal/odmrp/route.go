package odmrp

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

// route is the way back to a source that its latest Join Query showed, and the Join Replies along it.
type route struct {
	stream   *stream
	ackTimer protocols.Timer
	// passedOn is the last round for which passOn has acted.
	passedOn *uint32
	round
}

// round is the state that each Join Query starts afresh.
type round struct {
	known   bool
	number  uint32
	nextHop protocols.NodeID
	hops    uint8

	// named is set once a neighbour has made this node its next hop.
	named bool
	// acknowledged is set once the next hop is known to forward.
	acknowledged bool
	// due puts the route into the group's next Join Reply.
	due      bool
	attempts int
	// abandoned is set once the next hop has been given up.
	abandoned bool
}

func (r *route) begin(number uint32, nextHop protocols.NodeID, hops uint8) {
	r.round = round{known: true, number: number, nextHop: nextHop, hops: hops, acknowledged: r.stream.origin != nil}
	r.ackTimer.Stop()
}

// learn reports whether the Join Query is new. If so its sender is the next hop, and a member replies.
func (r *route) learn(from protocols.NodeID, query header) bool {
	if r.known && !wire.After(query.sequence, r.number) {
		return false
	}
	r.begin(query.sequence, from, min(query.hops, 254)+1)
	if r.stream.parent.member && !query.idle {
		r.reply()
	}
	return true
}

func (r *route) reply() {
	r.due = true
	if g := r.stream.parent; !g.replyTimer.Running() {
		g.replyTimer.Set(g.node.common.ReplyPause + timing.UpTo(g.node.host, g.node.common.ReplyJitter))
	}
}

// hearReply does not insist on equal rounds: where queues are long, a node can be a whole Join Query
// ahead of the neighbour that it has yet to relay it to.
func (r *route) hearReply(from protocols.NodeID, e replyEntry) {
	s := r.stream
	if !r.known {
		return
	}
	if from == r.nextHop && e.forwarder && !wire.After(r.number, e.round) {
		r.acknowledged = true
		r.ackTimer.Stop()
	}
	if !s.mayRelay {
		return
	}
	switch lost := e.nextHop == nobody; {
	case lost && wire.After(e.round, r.number):
		r.passOn(e)
	// A neighbour that has lost its next hop is helped by all whose own routes cannot lead through it.
	case e.nextHop == s.node.host.ID() || lost && !r.abandoned && r.hops <= e.hops:
		if s.origin == nil {
			s.upkeep.chosen()
		}
		if !r.named || e.wantsAck {
			r.named = true
			r.reply()
		}
	}
}

// passOn repeats the news of a lost next hop, once, at a node that missed the Join Query and so has
// no route of its own to offer.
func (r *route) passOn(e replyEntry) {
	s, n := r.stream, r.stream.node
	if s.origin != nil || r.passedOn != nil && !wire.After(e.round, *r.passedOn) {
		return
	}
	r.passedOn = &e.round
	s.upkeep.chosen()
	n.announce(joinReply{group: s.group, entries: []replyEntry{e}}.encode(), n.common.ReplyJitter, n.count.replies)
}

func (r *route) entry() replyEntry {
	e := replyEntry{source: r.stream.source, round: r.number, nextHop: r.nextHop, hops: r.hops, forwarder: r.named}
	if r.abandoned {
		e.nextHop = nobody
	}
	e.wantsAck = r.awaitsAck() && r.attempts > 0
	return e
}

func (r *route) awaitsAck() bool { return !r.acknowledged && !r.abandoned }

// sent starts the wait for an acknowledgement, once a Join Reply is on the air.
func (r *route) sent(number uint32) {
	if number == r.number && r.awaitsAck() {
		r.attempts++
		r.ackTimer.Set(r.stream.node.common.ReplyWait)
	}
}

func (r *route) unacknowledged() {
	n := r.stream.node
	if r.attempts < n.common.ReplyAttempts {
		n.count.replyRetries.Add(1)
	} else {
		n.count.unreachable.Add(1)
		r.abandoned = true
	}
	r.reply()
}

// sendReply broadcasts the routes that have come due during the pause.
func (g *group) sendReply() {
	var due []*route
	for _, s := range g.streams {
		if s.route.due {
			s.route.due = false
			due = append(due, &s.route)
		}
	}
	for routes := range slices.Chunk(due, maxReplyEntries) {
		m := joinReply{group: g.address}
		for _, r := range routes {
			m.entries = append(m.entries, r.entry())
		}
		g.node.out.addControl(&parcel{payload: m.encode(), due: g.node.host.Now(), started: func() {
			g.node.count.replies.Add(1)
			for i, r := range routes {
				r.sent(m.entries[i].round)
			}
		}})
	}
}
