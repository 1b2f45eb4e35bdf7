package batman

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

// bundle is a packet of OGMs that waits for its time. The first one decides where it goes.
type bundle struct {
	due  time.Duration
	ogms []ogm
	// radio is where the first OGM was heard, or whose own it is. A local bundle is sent there alone.
	radio      protocols.Radio
	own, local bool
}

func (p *process) planOwn(radio protocols.Radio, wait time.Duration) {
	m := ogm{ttl: floodTTL, sequence: p.sent[radio] + 1, origin: p.host.ID().RadioAddress(radio), quality: bestQuality}
	if radio > 0 {
		m.ttl = linkTTL
	}
	p.plan(&bundle{due: p.host.Now() + wait, ogms: []ogm{m}, radio: radio, own: true, local: radio > 0})
}

// planRelay adds an OGM to a bundle that leaves in time, or starts one. The echo of a first radio's
// OGM travels alone.
func (p *process) planRelay(m ogm, radio protocols.Radio, local bool) {
	due := p.host.Now()
	if !p.Aggregate {
		due += timing.Below(p.host, jitter/2)
	} else {
		due += aggregationDelay - jitter/2 + timing.Below(p.host, jitter)
		for _, b := range p.planned {
			flooded := !m.direct && !b.local && !b.ogms[0].direct
			if b.due < due && (len(b.ogms)+1)*ogmLen <= maxPacket && (flooded || local && b.local && b.radio == radio) {
				b.ogms = append(b.ogms, m)
				return
			}
		}
	}
	p.plan(&bundle{due: due, ogms: []ogm{m}, radio: radio, local: local})
}

func (p *process) plan(b *bundle) {
	at := slices.IndexFunc(p.planned, func(other *bundle) bool { return other.due > b.due })
	if at < 0 {
		at = len(p.planned)
	}
	p.planned = slices.Insert(p.planned, at, b)
	p.timer.Set(p.planned[0].due - p.host.Now())
}

// sendDue sends the first bundle. Another always follows, as each radio has an OGM of its own planned.
func (p *process) sendDue() {
	b := p.planned[0]
	p.planned = slices.Delete(p.planned, 0, 1)
	for radio := range protocols.Radio(p.host.Network().Radios) {
		if b.local && radio != b.radio {
			continue
		}
		w := make(wire.Writer, 0, len(b.ogms)*ogmLen)
		for _, m := range b.ogms {
			m.direct = m.direct && radio == b.radio
			m.appendTo(&w)
		}
		p.socket.Send(daemon.Datagram{Peer: daemon.Everyone(radio), TTL: ipTTL, Payload: w}, nil)
	}
	if b.own {
		p.sentOwn(b.radio)
	}
	p.timer.Set(p.planned[0].due - p.host.Now())
}

func (p *process) sentOwn(radio protocols.Radio) {
	p.originated.Add(1)
	p.sent[radio]++
	for address, o := range p.originators {
		if protocols.Radio(address>>16) == radio {
			o.echoed <<= 1
		}
	}
	p.planOwn(radio, p.Interval-jitter+timing.Below(p.host, 2*jitter))
}
