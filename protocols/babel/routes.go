package babel

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/portable"
	"meshemu/protocols/parts/wire"
)

// destination holds all that a node knows about the address of another.
type destination struct {
	process *process
	node    protocols.NodeID

	routes   []*route
	selected *route
	sources  []source
	// last describes the route as the previous selection left it.
	last update
	// queued says that an update waits in the outbox, and repeats how many more follow it.
	queued  bool
	repeats int
	pending pendingRequest
}

// route is what one neighbour advertises (section 3.2.6).
type route struct {
	neighbour *neighbour
	advert    update
	expires   time.Duration
	// metric is the advertised one plus the link's cost. smoothed trails it, and is as of smoothedAt.
	metric     metric
	smoothed   float64
	smoothedAt time.Duration
}

// source is a feasibility distance: the best that this node has advertised for a router (section 3.2.5).
type source struct {
	router   routerID
	sequence uint16
	metric   metric
	expires  time.Duration
}

func (s *source) beatenBy(m update) bool {
	return wire.After(m.sequence, s.sequence) || m.sequence == s.sequence && m.metric < s.metric
}

func (d *destination) source(router routerID) *source {
	for i := range d.sources {
		if d.sources[i].router == router {
			return &d.sources[i]
		}
	}
	return nil
}

func (d *destination) feasible(r *route) bool {
	s := d.source(r.advert.router)
	return s == nil || s.beatenBy(r.advert)
}

func (d *destination) through(n *neighbour) *route {
	for _, r := range d.routes {
		if r.neighbour == n {
			return r
		}
	}
	return nil
}

func (d *destination) remove(r *route) {
	r.metric = infinity
	d.routes = slices.DeleteFunc(d.routes, func(other *route) bool { return other == r })
}

// smooth brings a route's smoothed metric up to now (appendix A.3).
func (d *destination) smooth(r *route) float64 {
	now := d.process.host.Now()
	if gap := r.smoothed - float64(r.metric); gap != 0 && now > r.smoothedAt {
		r.smoothed = float64(r.metric) + float64(gap*portable.Exp(-float64(now-r.smoothedAt)/float64(smoothing*d.process.Hello)))
	}
	r.smoothedAt = now
	return r.smoothed
}

// measure follows a change of a route's advertised metric or of its link's cost.
func (d *destination) measure(r *route) {
	m := r.advert.metric.plus(r.neighbour.cost)
	if m == r.metric {
		return
	}
	if d.smooth(r); r.metric == infinity {
		r.smoothed = float64(m)
	}
	r.metric = m
}

// update takes a route from a neighbour (section 3.5.3).
func (n *neighbour) update(m update) {
	p := n.process
	if m.to == everyNode {
		for _, d := range p.known {
			d.retract(d.through(n))
		}
		return
	}
	if m.to == p.host.ID() {
		return
	}
	d := p.destination(m.to)
	r := d.through(n)
	if m.metric == infinity {
		d.retract(r)
		return
	}
	if r == nil {
		r = &route{neighbour: n, metric: infinity, smoothed: float64(infinity)}
		d.routes = append(d.routes, r)
	}
	sameRouter := r.advert.router == m.router
	r.advert, r.expires = m, p.host.Now()+holdTime(m.interval)
	d.measure(r)
	if r == d.selected && !sameRouter && !d.feasible(r) {
		d.selected = nil
	}
	d.choose()
	if r.metric != infinity && !d.feasible(r) && (d.selected == nil || r.metric.plus(preferableBy) <= d.selected.metric) {
		d.askAlong(r)
	}
}

func (d *destination) retract(r *route) {
	if r != nil {
		r.advert.metric = infinity
		d.measure(r)
		d.choose()
	}
}

// best returns the feasible route of least finite metric, or nil.
func (d *destination) best() (best *route) {
	for _, r := range d.routes {
		if r.metric != infinity && (best == nil || r.metric < best.metric) && d.feasible(r) {
			best = r
		}
	}
	return best
}

// choose selects a route (section 3.6), and then sends what that calls for. A selected route that an
// update has made unfeasible may stay: its next hop is the same as if the update had been ignored.
func (d *destination) choose() {
	best, old := d.best(), d.selected
	if old == nil || old.metric == infinity ||
		best != nil && best.metric < old.metric && (!d.feasible(old) || d.smooth(best) < d.smooth(old)) {
		d.selected = best
	}
	if d.selected != old {
		d.process.routeChanges.Add(1)
	}
	was := d.last
	d.last = d.current()
	d.trigger(was, d.last)
}

// current returns the update that describes the selected route, or a retraction.
func (d *destination) current() update {
	m := update{to: d.node, router: d.last.router, sequence: d.last.sequence, metric: infinity, interval: d.process.updateInterval()}
	if d.node == d.process.host.ID() {
		m.router, m.sequence, m.metric = d.process.router, d.process.sequence, 0
	} else if r := d.selected; r != nil {
		m.router, m.sequence, m.metric = r.advert.router, r.advert.sequence, r.metric
	}
	return m
}

// trigger sends what a change of route calls for (sections 3.7.2 and 3.8.2).
func (d *destination) trigger(was, now update) {
	p := d.process
	switch answered := d.pending.answeredBy(now); {
	case was.metric != infinity && now.metric == infinity, was.router != 0 && now.router != was.router:
		d.repeats = copies - 1
		p.advertise(d, urgently)
	case answered, was.metric < shortRoute && now.metric >= was.metric.plus(muchWorseBy):
		p.advertise(d, urgently)
	case now.metric == infinity:
	case was.metric == infinity, now.metric >= was.metric.plus(worseBy), now.metric.plus(betterBy) <= was.metric:
		p.advertise(d, soon)
	}
	switch {
	case was.metric == infinity:
	case now.metric == infinity:
		d.starve()
	case now.metric >= was.metric.plus(worseBy):
		// The answers show whether an unfeasible route has become preferable.
		p.tellAll(soon, func(b *builder) { b.routeRequest(d.node) })
	}
}

// announce returns the update to send now, and lowers the feasibility distance to it (section 3.7.3).
func (d *destination) announce() update {
	m := d.current()
	if m.metric == infinity {
		return m
	}
	s := d.source(m.router)
	if s == nil {
		d.sources = append(d.sources, source{router: m.router, sequence: m.sequence, metric: m.metric})
		s = d.source(m.router)
	} else if s.beatenBy(m) {
		s.sequence, s.metric = m.sequence, m.metric
	}
	s.expires = d.process.host.Now() + sourceLifetime
	return m
}

// age runs the timers of routes and sources, and asks for a selected route before it expires (section 3.8.2.3).
func (d *destination) age() {
	p, now := d.process, d.process.host.Now()
	d.sources = slices.DeleteFunc(d.sources, func(s source) bool { return now >= s.expires })
	for i := len(d.routes) - 1; i >= 0; i-- {
		switch r := d.routes[i]; {
		case now < r.expires:
			if r == d.selected && r.expires-now <= r.advert.interval/2 {
				p.tell(r.neighbour.Hop, func(b *builder) { b.routeRequest(d.node) })
			}
		case r.advert.metric == infinity:
			d.remove(r)
		default:
			r.advert.metric, r.expires = infinity, now+holdTime(r.advert.interval)
			d.measure(r)
		}
	}
	d.choose()
}
