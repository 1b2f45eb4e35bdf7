package more

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/internal/cell"
	"meshemu/protocols/parts/wire"
)

// sender is what the source and the forwarders have in common.
type sender struct {
	session *batch.Session
	coder   *batch.Coder
	roster  roster
}

func newSender(session *batch.Session) sender {
	return sender{session: session, coder: batch.NewCoder(session)}
}

// offer returns the next combination, and calls started when it goes on the air.
func (s *sender) offer(started func()) (protocols.Transmission, bool) {
	body := data{s.roster, s.coder.Held.Pending(s.session.Host.Rand())}
	length := s.roster.bodyLen(s.session.Size, len(body.Payload))
	if !batch.Fits(length) {
		return protocols.Transmission{}, false
	}
	w := s.session.Frame(length)
	body.write(&w)
	return protocols.Transmission{Frame: w.To(protocols.Broadcast), Started: func() {
		s.coder.Held.Sent()
		started()
	}}, true
}

// relay is any node but the source: a forwarder, the destination or a bystander.
type relay struct {
	sender
	counter credit
}

func (r *relay) Begin() {
	r.coder.Begin()
	r.counter = 0
}

func (*relay) End()     {}
func (*relay) Stalled() {}

func (r *relay) Receive(from protocols.NodeID, body *wire.Reader) {
	s := r.session
	d, ok := readData(body, s.Size, s.Host.Network())
	if !ok {
		return
	}
	if s.AtDestination() {
		r.coder.Add(d.Coded)
		return
	}
	earned, fromUpstream := d.roster.find(s.Host.ID(), from, s.Host.Network())
	if earned == 0 {
		return
	}
	wasReady := r.ready()
	innovative := r.coder.Add(d.Coded)
	// Packets that are not innovative earn credit too: the credit's formula counts every reception.
	if fromUpstream {
		r.roster = d.roster
		r.counter += earned
	}
	if r.ready() && (innovative || !wasReady) {
		s.Changed()
	}
}

func (r *relay) ready() bool { return r.counter > 0 && r.coder.Held.Rank() > 0 }

func (r *relay) Pull() (protocols.Transmission, bool) {
	if !r.ready() {
		return protocols.Transmission{}, false
	}
	return r.offer(func() { r.counter -= oneFrame })
}

func (r *relay) Describe() string {
	return r.coder.Describe() + ", credit " + cell.Decimal(float64(r.counter)/float64(oneFrame))
}
