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
	// told is the last update that the neighbours were sent, or have been promised.
	told update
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
	if r == d.selected && !d.feasible(r) {
		if sameRouter {
			d.askAlong(r)
		} else {
			d.selected = nil
		}
	}
	d.choose()
}

func (d *destination) retract(r *route) {
	if r != nil {
		r.advert.metric = infinity
		d.measure(r)
		d.choose()
	}
}

// best returns the finite routes of least metric, among the feasible ones and among the others.
func (d *destination) best() (feasible, unfeasible *route) {
	for _, r := range d.routes {
		if r.metric == infinity {
			continue
		}
		least := &unfeasible
		if d.feasible(r) {
			least = &feasible
		}
		if *least == nil || r.metric < (*least).metric {
			*least = r
		}
	}
	return feasible, unfeasible
}

// choose selects a route (section 3.6), and then sends what that calls for. A selected route that an
// update has made unfeasible may stay: its next hop is the same as if the update had been ignored.
func (d *destination) choose() {
	feasible, unfeasible := d.best()
	old := d.selected
	if old == nil || old.metric == infinity ||
		feasible != nil && feasible.metric < old.metric && (!d.feasible(old) || d.smooth(feasible) < d.smooth(old)) {
		d.selected = feasible
	}
	if d.selected != old {
		d.process.routeChanges.Add(1)
	}
	if d.selected == nil && d.told.metric != infinity {
		d.starve()
	} else if unfeasible != nil && (d.selected == nil || unfeasible.metric.plus(preferableBy) <= d.selected.metric) {
		d.askAlong(unfeasible)
	}
	d.trigger()
}

// current returns the update that describes the selected route, or a retraction.
func (d *destination) current() update {
	m := update{to: d.node, router: d.told.router, sequence: d.told.sequence, metric: infinity, interval: d.process.updateInterval()}
	if d.node == d.process.host.ID() {
		m.router, m.sequence, m.metric = d.process.router, d.process.sequence, 0
	} else if r := d.selected; r != nil {
		m.router, m.sequence, m.metric = r.advert.router, r.advert.sequence, r.metric
	}
	return m
}

// trigger sends an update if the route has changed enough since the last (section 3.7.2).
func (d *destination) trigger() {
	p, now, told := d.process, d.current(), d.told
	switch answered := d.pending.answeredBy(now); {
	case told.metric != infinity && (now.metric == infinity || now.router != told.router):
		d.repeats = copies - 1
		p.advertise(d, urgently)
	case answered, told.metric < shortRoute && now.metric >= told.metric.plus(muchWorseBy):
		p.advertise(d, urgently)
	case now.metric == infinity:
	case told.metric == infinity, now.metric >= told.metric.plus(worseBy), now.metric.plus(betterBy) <= told.metric:
		p.advertise(d, soon)
	}
}

// announce returns the update to send now, and lowers the feasibility distance to it (section 3.7.3).
func (d *destination) announce() update {
	m := d.current()
	d.told = m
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
