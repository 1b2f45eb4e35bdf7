package babel

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/timing"
)

// outbox holds TLVs back, so that they share packets and neighbours do not send together (section 3.1).
// Hellos, IHUs and updates are only noted, and say what is true when they leave.
type outbox struct {
	multicast, unicast buffer
	owedHello          bool
	owedUpdates        []*destination
}

type buffer struct {
	waiting []waiting
	timer   protocols.Timer
	due     time.Duration
}

type waiting struct {
	to    forward.Hop
	write func(*builder)
}

// within has the buffer sent after a random wait of about that long, or sooner if it is due anyway.
func (b *buffer) within(host protocols.Host, limit time.Duration) {
	if now := host.Now(); !b.timer.Running() || b.due > now+limit {
		wait := limit/2 + timing.UpTo(host, limit/2)
		b.due = now + wait
		b.timer.Set(wait)
	}
}

type urgency bool

const (
	urgently urgency = true
	soon     urgency = false
)

// delay is the longest that a TLV waits. An urgent one leaves half of its time to a busy medium.
func (p *process) delay(u urgency) time.Duration {
	if u == urgently {
		return min(urgentTimeout/2, p.Hello/4)
	}
	return p.Hello / 2
}

func (p *process) tell(to forward.Hop, write func(*builder)) {
	p.unicast.waiting = append(p.unicast.waiting, waiting{to, write})
	p.unicast.within(p.host, p.delay(urgently))
}

func (p *process) tellAll(u urgency, write func(*builder)) {
	p.multicast.waiting = append(p.multicast.waiting, waiting{write: write})
	p.multicast.within(p.host, p.delay(u))
}

func (p *process) advertise(d *destination, u urgency) {
	if !d.queued {
		d.queued, p.owedUpdates = true, append(p.owedUpdates, d)
	}
	p.multicast.within(p.host, p.delay(u))
}

// advertiseAll includes retractions for as long as any route to a lost destination is remembered.
func (p *process) advertiseAll(u urgency) {
	p.dumped.Set(p.Hello)
	for _, d := range p.known {
		if len(d.routes) > 0 || d.node == p.host.ID() {
			p.advertise(d, u)
		}
	}
}

func (p *process) builder(to forward.Hop) *builder {
	return &builder{nextHop: p.host.ID().RadioAddress(to.Radio), send: func(packet []byte) {
		p.socket.Send(daemon.Datagram{Peer: to, TTL: 1, Payload: packet}, nil)
	}}
}

func (p *process) flush() {
	p.multicast.timer.Stop()
	owed, updates := p.owedUpdates, make([]update, len(p.owedUpdates))
	for i, d := range owed {
		d.queued, updates[i] = false, d.announce()
	}
	if p.owedHello {
		p.helloSequence++
		p.hellosSent.Add(1)
	}
	for radio := range protocols.Radio(p.host.Network().Radios) {
		b := p.builder(daemon.Everyone(radio))
		if p.owedHello {
			b.hello(hello{p.helloSequence, p.Hello})
		}
		for _, n := range p.neighbours {
			if n.owedIHU && n.Radio == radio {
				n.owedIHU = false
				b.ihu(daemon.LinkLocal(n.To, radio), n.history.rxcost(), ihuEvery*p.Hello)
			}
		}
		for _, w := range p.multicast.waiting {
			w.write(b)
		}
		for _, m := range updates {
			b.update(m)
		}
		b.finish()
	}
	p.updates.Add(len(updates))
	p.owedHello, p.owedUpdates, p.multicast.waiting = false, nil, nil
	for _, d := range owed {
		if d.repeats > 0 {
			d.repeats--
			p.advertise(d, soon)
		}
	}
}

func (p *process) flushUnicast() {
	for rest := p.unicast.waiting; len(rest) > 0; {
		to, others := rest[0].to, rest[:0]
		b := p.builder(to)
		for _, w := range rest {
			if w.to == to {
				w.write(b)
			} else {
				others = append(others, w)
			}
		}
		b.finish()
		rest = others
	}
	p.unicast.waiting = nil
}
