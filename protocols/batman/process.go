package batman

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

// process is one node's B.A.T.M.A.N., on all of its radios.
type process struct {
	*settings
	host   protocols.Host
	socket daemon.Socket

	originators map[protocols.Address]*originator
	// sent holds the sequence number of each radio's last OGM.
	sent []uint16
	// planned holds the packets that wait for their time, earliest first.
	planned []*bundle
	timer   protocols.Timer

	originated, relayed, routeChanges *protocols.Counter
}

func start(host protocols.Host, s *settings, socket daemon.Socket) *process {
	p := &process{
		settings: s, host: host, socket: socket, originators: map[protocols.Address]*originator{},
		originated: host.Counter("ogms"), relayed: host.Counter("ogms_relayed"), routeChanges: host.Counter("route_changes"),
	}
	p.timer = host.NewTimer(p.sendDue)
	for radio := range protocols.Radio(host.Network().Radios) {
		// A node that restarted from the same number would have its OGMs taken for duplicates.
		p.sent = append(p.sent, uint16(host.Rand().Uint32()))
		p.planOwn(radio, timing.UpTo(host, s.Interval))
	}
	timing.Every(host, time.Second, p.purge)
	return p
}

func (p *process) NextHop(to protocols.NodeID) (forward.Hop, bool) {
	if o := p.originators[to.Address()]; o != nil && o.best != nil {
		return o.best.Hop, true
	}
	return forward.Hop{}, false
}

func (p *process) Receive(d daemon.Datagram) {
	for r := wire.NewReader(d.Payload, p.host.Network()); r.Len() > 0; {
		m, ok := readOGM(&r)
		if !ok {
			return
		}
		if p.isRadio(m.origin) {
			p.receive(d.Peer, m)
		}
	}
}

func (p *process) isRadio(address protocols.Address) bool {
	_, known := p.host.Network().Owner(address)
	return known && int(uint8(address>>16)) < p.host.Network().Radios
}

func (p *process) isOwn(address protocols.Address) bool {
	node, ok := address.Node()
	return ok && node == p.host.ID()
}

func addressOf(hop forward.Hop) protocols.Address { return hop.To.RadioAddress(hop.Radio) }

func (p *process) originator(address protocols.Address) *originator {
	if p.originators[address] == nil {
		p.originators[address] = &originator{heard: p.host.Now()}
	}
	return p.originators[address]
}

func (p *process) receive(from forward.Hop, m ogm) {
	sender := p.originator(addressOf(from))
	if p.isOwn(m.origin) {
		if m.direct && m.origin == p.host.ID().RadioAddress(from.Radio) && m.sequence == p.sent[from.Radio] {
			sender.echoed |= 1
		}
		return
	}
	if p.isOwn(m.previous) {
		return
	}
	o := p.originator(m.origin)
	bit, firstHand := o.place(m.sequence), o == sender
	fresh := o.seen&bit == 0
	if firstHand {
		o.received |= bit
	}
	if firstHand || o.through(from) != nil {
		o.seen |= bit
	}
	if m.quality == 0 || !firstHand && sender.best == nil {
		return
	}
	o.heard = p.host.Now()
	m.quality = sender.scale(m.quality)
	if m.quality > 0 && (fresh || m.sequence == o.newest && int(m.ttl)+detourHops >= int(o.lastTTL)) {
		o.seen |= bit
		p.rank(o, from, m, fresh)
	}
	// A neighbour's own OGM is repeated whatever its worth, since that is how it measures the link.
	if firstHand || fresh && m.quality > 0 {
		p.relay(o, from, m, firstHand)
	}
}

// rank credits a neighbour with an OGM, and routes through it if that makes it the best.
func (p *process) rank(o *originator, from forward.Hop, m ogm, fresh bool) {
	c := o.through(from)
	if c == nil {
		c = &candidate{Hop: from}
		o.candidates = append(o.candidates, c)
	}
	c.heard = p.host.Now()
	c.record(m.quality)
	if fresh {
		o.lastTTL, c.lastTTL = m.ttl, m.ttl
		for _, other := range o.candidates {
			if other != c {
				other.record(0)
			}
		}
	}
	if o.best == nil || c.quality > o.best.quality || c.quality == o.best.quality && p.echoes(c) > p.echoes(o.best) {
		o.best = c
		p.routeChanges.Add(1)
	}
}

func (p *process) echoes(c *candidate) int { return p.originator(addressOf(c.Hop)).echoed.count() }

// relay passes an OGM on, with the TQ of this node's own route whichever way it came.
func (p *process) relay(o *originator, from forward.Hop, m ogm, firstHand bool) {
	if m.ttl <= 1 {
		return
	}
	// The OGM of a further radio goes back only to where it came from.
	local := firstHand && m.ttl == linkTTL
	if best := o.best; best != nil && best.quality > 0 && best.Hop != from {
		m.quality = best.quality
		if best.lastTTL > 0 {
			m.ttl = best.lastTTL
		}
	}
	m.ttl--
	m.direct, m.previous = firstHand, addressOf(from)
	m.quality = uint8(int(m.quality) * (bestQuality - p.HopPenalty) / bestQuality)
	p.planRelay(m, from.Radio, local)
	p.relayed.Add(1)
}

func (p *process) purge() {
	now := p.host.Now()
	for address, o := range p.originators {
		o.purge(now - p.Purge)
		if now-o.heard > 2*p.Purge {
			delete(p.originators, address)
		}
	}
}
