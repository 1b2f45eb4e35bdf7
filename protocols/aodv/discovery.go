package aodv

import (
	"math"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/wire"
)

// receiveRequest answers a request or passes it on (sections 6.5 and 6.6).
func (p *process) receiveRequest(from forward.Hop, ttl uint8, m request) {
	if p.neighbour(from).blacklisted.Running() {
		return
	}
	p.learnNeighbour(from, p.ActiveRouteTimeout)
	if m.origin.node == p.host.ID() || m.hops == math.MaxUint8 || !p.seenRequests.Add(numbered{m.origin.node, m.id}, struct{}{}, p.host.Now()) {
		return
	}
	m.hops++
	lifetime := max(2*p.netTraversal()-2*time.Duration(m.hops)*p.NodeTraversal, p.NodeTraversal)
	p.learn(m.origin, from, m.hops, lifetime)
	back := p.activeRoute(m.origin.node)
	if back == nil {
		return // The request is older than what is known of its origin.
	}
	p.prolong(back, lifetime)

	known := p.lookUp(m.destination.node)
	switch {
	case m.destination.node == p.host.ID():
		if !m.unknownSequence && wire.After(m.destination.sequence, p.sequence) {
			p.sequence = m.destination.sequence
		}
		p.sendReply(back.next, reply{destination: numbered{p.host.ID(), p.sequence}, origin: m.origin.node, lifetime: p.myRouteTimeout()})
	case known.answers(m) && known.next.To != from.To:
		back.addPrecursor(known.next)
		p.offer(m.destination.node, m.origin.node)
		if m.gratuitous {
			p.offer(m.origin.node, m.destination.node)
		}
	case ttl > 1:
		if known != nil && known.numbered && (m.unknownSequence || wire.After(known.sequence, m.destination.sequence)) {
			m.destination.sequence, m.unknownSequence = known.sequence, false
		}
		p.requestsRelayed.Add(1)
		p.broadcast(ttl-1, m.marshal())
	}
}

// answers reports whether a route, which may be nil, is fresh enough for a request.
func (r *route) answers(m request) bool {
	return r != nil && r.active && r.confirmed && !m.destinationOnly && (m.unknownSequence || !wire.After(m.destination.sequence, r.sequence))
}

// receiveReply takes a route, and passes it on towards the node that asked (section 6.7).
func (p *process) receiveReply(from forward.Hop, m reply) {
	if m.wantsAck {
		p.unicast(from, []byte{typeAck, 0}, nil)
	}
	p.learnNeighbour(from, p.ActiveRouteTimeout)
	if m.destination.node == p.host.ID() || m.hops == math.MaxUint8 {
		return
	}
	// A reply along the route that the node has already must go on too, or its origin would never hear.
	learnt := p.learn(m.destination, from, m.hops+1, m.lifetime)
	if r := p.activeRoute(m.destination.node); r != nil && (learnt || r.next.To == from.To) {
		r.confirmed = true
		p.prolong(r, m.lifetime)
		p.offer(m.destination.node, m.origin)
	}
}

// offer sends this node's route to one node towards another, if it has both.
func (p *process) offer(to, asker protocols.NodeID) {
	onward, back := p.activeRoute(to), p.activeRoute(asker)
	if onward == nil || back == nil {
		return
	}
	onward.addPrecursor(back.next)
	if next := p.activeRoute(onward.next.To); next != nil {
		next.addPrecursor(back.next)
	}
	p.prolong(back, p.ActiveRouteTimeout)
	p.sendReply(back.next, reply{hops: onward.hops, destination: numbered{to, onward.sequence}, origin: asker, lifetime: onward.until - p.host.Now()})
}

// sendReply blacklists a neighbour that the reply does not reach (section 6.8).
func (p *process) sendReply(to forward.Hop, m reply) {
	n := p.neighbour(to)
	if m.wantsAck = !p.LinkFeedback; m.wantsAck && !n.awaitsAck.Running() {
		n.awaitsAck.Set(p.nextHopWait())
	}
	p.replies.Add(1)
	p.unicast(to, m.marshal(), func() { p.blacklist(n) })
}
