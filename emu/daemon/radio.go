package daemon

import (
	"slices"
	"time"

	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

const (
	// congestionPause is how long a radio waits for an interface to make room.
	congestionPause = time.Millisecond
	// accessTime is what a frame costs beside its bits: about the preamble, backoff and ACK of 802.11a.
	accessTime = 150 * time.Microsecond
	// catchUp is how much of a late wake-up a busy radio makes good. More would be a burst that no ACK can stop.
	catchUp = time.Millisecond
)

// radio stands in for the link emulator. It sends one frame at a time on its interfaces, no faster than
// the configured rate: a protocol that sends until it is told to stop would otherwise take a whole CPU.
type radio struct {
	ports []*port
	// neighbours is indexed by node, and nil for one that has not been heard.
	neighbours []*neighbour
	serial     uint16

	// waiting is the protocol's offer, and sending the outcome of the frame that occupies the radio until freeAt.
	waiting *linkem.Offer
	sending *linkem.Outcome
	freeAt  time.Duration
}

type neighbour struct {
	inbox
	// port and address are those of its latest frame, which came at heardAt.
	port    *port
	address mac
	heardAt time.Duration
}

func (r *radio) take(now time.Duration, offer linkem.Offer) {
	if idle := r.waiting == nil && r.sending == nil; idle {
		r.freeAt = max(r.freeAt, now)
	}
	if r.waiting = &offer; offer.Withdraw {
		r.waiting = nil
	}
}

// deadline returns when the radio next has something to do.
func (r *radio) deadline() time.Duration {
	if r.waiting == nil && r.sending == nil {
		return linkem.Never
	}
	return r.freeAt
}

// work finishes a frame or starts one, if it is time to, and reports whether it did.
func (d *daemon) work(now time.Duration, index protocols.Radio) bool {
	r := &d.radios[index]
	switch {
	case now < r.deadline():
		return false
	case r.sending != nil:
		outcome := *r.sending
		r.sending = nil
		d.host.Handle(now, node.Event{Kind: node.Finished, Radio: index, Outcome: outcome})
	case slices.ContainsFunc(r.ports, (*port).congested):
		r.freeAt = now + congestionPause
		return false
	default:
		offer := r.waiting
		airtime := accessTime + time.Duration(len(offer.Frame.Payload)+wire.FrameOverhead)*8*time.Second/time.Duration(d.network.Rate)
		// No interface says whether a frame was acknowledged, so one that left counts as that.
		sent := d.transmit(r, offer.Frame)
		r.waiting, r.freeAt = nil, max(r.freeAt, now-catchUp)+airtime
		r.sending = &linkem.Outcome{Token: offer.Token, Outcome: protocols.Outcome{
			Attempts: 1, Acknowledged: sent && offer.Frame.To != protocols.Broadcast, Rate: d.network.Rate, Airtime: airtime,
		}}
		d.host.Handle(now, node.Event{Kind: node.Started, Radio: index, Token: offer.Token})
	}
	return true
}

// transmit reports whether the frame left on an interface that can reach its addressee.
func (d *daemon) transmit(r *radio, frame protocols.Frame) (sent bool) {
	r.serial++
	e := envelope{Frame: frame, mesh: d.mesh, serial: r.serial, whole: len(frame.Payload)}
	var addressee *neighbour
	if to := frame.To; to != protocols.Broadcast && r.neighbours[to] != nil && r.neighbours[to].port != nil {
		addressee = r.neighbours[to]
	}
	for _, p := range r.ports {
		to, reaches := everyone, addressee == nil || addressee.port == p
		if addressee != nil {
			to = addressee.address
		}
		if !p.up || !reaches && !p.overhears {
			continue
		}
		if p.send(to, e, d.buffer[:]) == nil && reaches {
			sent = true
		}
	}
	if sent {
		d.count.sent++
	} else {
		d.count.unsent++
	}
	return sent
}

// hear takes what an interface received.
func (d *daemon) hear(now time.Duration, p *port, from mac, b []byte) {
	e, ok := readEnvelope(b, d.network)
	switch {
	case ok && e.mesh != d.mesh:
		if d.count.foreign++; d.count.foreign == 1 {
			d.log.Printf("%s hears a daemon whose file has other nodes, radios, probe times or another protocol, and ignores it", p.name)
		}
	case !ok || !d.network.Has(e.From) || e.To != protocols.Broadcast && !d.network.Has(e.To):
		d.count.malformed++
	case e.From == d.self:
		if d.count.own++; d.count.own == 1 {
			d.log.Printf("%s hears frames in this node's name: two of its interfaces share a link, or two machines a name", p.name)
		}
	default:
		neighbours := d.radios[p.radio].neighbours
		if neighbours[e.From] == nil {
			neighbours[e.From] = &neighbour{}
		}
		n := neighbours[e.From]
		if frame, whole := n.add(now, &e); whole {
			n.port, n.address, n.heardAt = p, from, now
			d.count.received++
			d.host.Handle(now, node.Event{Kind: node.Received, Radio: p.radio, Frame: frame})
		}
	}
}
