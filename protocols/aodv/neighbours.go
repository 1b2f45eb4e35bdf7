package aodv

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/timing"
)

// neighbour holds the timers that watch one link (sections 6.8 to 6.10).
type neighbour struct {
	// greeted runs for a while after a Hello. Only then does silence mean a broken link.
	greeted, silence       protocols.Timer
	awaitsAck, blacklisted protocols.Timer
	// patience is the lifetime in its last Hello.
	patience time.Duration
}

func (p *process) neighbour(hop forward.Hop) *neighbour {
	n := p.neighbours[hop]
	if n == nil {
		n = &neighbour{greeted: p.host.NewTimer(func() {}), blacklisted: p.host.NewTimer(func() {})}
		n.silence = p.host.NewTimer(func() { p.linkBroke(hop) })
		n.awaitsAck = p.host.NewTimer(func() { p.blacklist(n) })
		p.neighbours[hop] = n
	}
	return n
}

func (p *process) blacklist(n *neighbour) { n.blacklisted.Set(p.blacklistTimeout()) }

// heard notes any frame from a neighbour.
func (p *process) heard(hop forward.Hop) {
	switch n := p.neighbours[hop]; {
	case n == nil:
	case n.greeted.Running():
		n.silence.Set(n.patience)
	default:
		n.silence.Stop()
	}
}

// sent takes the radio's word on a unicast frame.
func (p *process) sent(hop forward.Hop, outcome protocols.Outcome) {
	switch {
	case !p.LinkFeedback:
	case outcome.Acknowledged:
		p.heard(hop)
	default:
		p.linkBroke(hop)
	}
}

// carry notes a packet that this node sends, forwards or receives (section 6.2).
func (p *process) carry(from, to protocols.NodeID) {
	p.keepAlive(from)
	p.keepAlive(to)
	p.carrying.Set(p.ActiveRouteTimeout)
	if p.Hellos == whileActive && !p.hello.Running() {
		p.hello.Set(timing.UpTo(p.host, p.HelloInterval))
	}
}

// planHello is a little early, so that the loss of one Hello fewer than allowed never looks like a break.
func (p *process) planHello() { p.hello.Set(p.HelloInterval - jitter - timing.UpTo(p.host, jitter)) }

func (p *process) sendHello() {
	if p.Hellos == whileActive && !p.carrying.Running() {
		return
	}
	self := p.host.ID()
	p.hellos.Add(1)
	p.socket.Broadcast(1, reply{destination: numbered{self, p.sequence}, origin: self, lifetime: p.helloTimeout()}.marshal())
	p.planHello()
}

func (p *process) receiveHello(from forward.Hop, m reply) {
	if m.origin != from.To {
		return
	}
	n := p.neighbour(from)
	n.patience = m.lifetime
	n.greeted.Set(p.deletePeriod())
	p.heard(from)
	r := p.learnNeighbour(from, m.lifetime)
	r.sequence, r.numbered, r.confirmed = m.destination.sequence, true, true
}
