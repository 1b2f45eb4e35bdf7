package babel

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// pendingRequest is the last seqno request that the node sent or forwarded for a destination (section 3.2.7).
type pendingRequest struct {
	seqnoRequest
	open bool
	at   time.Duration
	// resend repeats the request of a node that has no route left.
	resend protocols.Timer
}

// note records a request, unless a recent one makes it redundant.
func (r *pendingRequest) note(m seqnoRequest, now time.Duration) bool {
	// An originator's repeat comes a whole timeout later, give or take jitter, and must get through.
	if r.open && now-r.at < requestTimeout/2 && m.router == r.router && !wire.After(m.sequence, r.sequence) {
		return false
	}
	r.seqnoRequest, r.open, r.at = m, true, now
	return true
}

func (m update) satisfies(request seqnoRequest) bool {
	return m.metric != infinity && (m.router != request.router || !wire.After(request.sequence, m.sequence))
}

// answeredBy closes the request if the update satisfies it.
func (r *pendingRequest) answeredBy(m update) bool {
	answered := r.open && m.satisfies(r.seqnoRequest)
	r.open = r.open && !answered
	return answered
}

// newer returns the request for the sequence number that makes all of a router's routes feasible.
func (d *destination) newer(router routerID) (seqnoRequest, bool) {
	if s := d.source(router); s != nil {
		return seqnoRequest{d.node, router, s.sequence + 1, requestHops}, true
	}
	return seqnoRequest{}, false
}

// askAlong asks for an unfeasible route to be made feasible (section 3.8.2.2).
func (d *destination) askAlong(r *route) {
	if m, ok := d.newer(r.advert.router); ok {
		d.pass(m, r)
	}
}

func (d *destination) pass(m seqnoRequest, along *route) {
	if p := d.process; d.pending.note(m, p.host.Now()) {
		p.seqnoRequests.Add(1)
		p.tell(along.neighbour.Hop, func(b *builder) { b.seqnoRequest(m) })
	}
}

// starve asks all neighbours for a new sequence number, and again while no route comes (section 3.8.2.1).
func (d *destination) starve() {
	p, router, resends := d.process, d.last.router, 0
	ask := func() {
		m, ok := d.newer(router)
		if !ok || d.selected != nil {
			return
		}
		d.pending.note(m, p.host.Now())
		p.seqnoRequests.Add(1)
		p.tellAll(urgently, func(b *builder) { b.seqnoRequest(m) })
		if resends < requestResends {
			d.pending.resend.Set(requestTimeout << resends)
			resends++
		}
	}
	if d.pending.resend != nil {
		d.pending.resend.Stop()
	}
	d.pending.resend = p.host.NewTimer(ask)
	ask()
}

// seqnoRequest answers one, or forwards it towards its router (section 3.8.1.2).
func (n *neighbour) seqnoRequest(m seqnoRequest) {
	p := n.process
	switch d := p.destination(m.to); {
	case d.current().satisfies(m):
		p.advertise(d, urgently)
	case m.to == p.host.ID():
		p.sequence++
		p.advertise(d, urgently)
	case d.selected != nil && m.hops > 1:
		if r := d.awayFrom(n.To); r != nil {
			m.hops--
			d.pass(m, r)
		}
	}
}

// awayFrom returns the route on which to forward a node's request: the selected one, or else the best
// feasible one, or else the best.
func (d *destination) awayFrom(asker protocols.NodeID) *route {
	if d.selected.neighbour.To != asker {
		return d.selected
	}
	var best *route
	for _, r := range d.routes {
		if r.neighbour.To == asker || r.metric == infinity {
			continue
		}
		if best == nil || d.feasible(r) && !d.feasible(best) || d.feasible(r) == d.feasible(best) && r.metric < best.metric {
			best = r
		}
	}
	return best
}

// routeRequest is answered with an update, or with all of them at most once a Hello interval (section 3.8.1.1).
func (n *neighbour) routeRequest(to protocols.NodeID) {
	p := n.process
	if to != everyNode {
		p.advertise(p.destination(to), soon)
	} else if !p.dumped.Running() {
		p.advertiseAll(soon)
	}
}
