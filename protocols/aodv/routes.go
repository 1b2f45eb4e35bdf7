package aodv

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/wire"
)

// route is an entry of the routing table (section 6.2).
type route struct {
	next forward.Hop
	hops uint8
	// sequence counts only if numbered, and may be given to others only if confirmed.
	sequence            uint32
	numbered, confirmed bool
	active              bool
	// until is when an active route expires, and when another is deleted.
	until time.Duration
	// precursors holds the neighbours that may route through this node.
	precursors []forward.Hop
}

func (r *route) addPrecursor(hop forward.Hop) {
	if !slices.Contains(r.precursors, hop) {
		r.precursors = append(r.precursors, hop)
	}
}

// lookUp returns the entry for a node as it stands now, or nil.
func (p *process) lookUp(to protocols.NodeID) *route {
	r, now := p.routes[to], p.host.Now()
	if r != nil && r.active && now >= r.until {
		p.invalidate(r, r.until)
	}
	if r != nil && !r.active && now >= r.until {
		delete(p.routes, to)
		return nil
	}
	return r
}

func (p *process) activeRoute(to protocols.NodeID) *route {
	if r := p.lookUp(to); r != nil && r.active {
		return r
	}
	return nil
}

func (p *process) NextHop(to protocols.NodeID) (forward.Hop, bool) {
	if r := p.activeRoute(to); r != nil {
		return r.next, true
	}
	return forward.Hop{}, false
}

// invalidate raises the sequence number too, so that no node upstream can offer the old route back.
func (p *process) invalidate(r *route, at time.Duration) {
	if r.confirmed {
		r.sequence++
	}
	r.active, r.until, r.precursors = false, at+p.deletePeriod(), nil
}

func (p *process) entry(to protocols.NodeID) *route {
	if p.lookUp(to) == nil {
		p.routes[to] = &route{}
	}
	return p.routes[to]
}

func (p *process) activate(r *route, next forward.Hop, hops uint8, lifetime time.Duration) {
	if !r.active {
		r.active, r.until = true, p.host.Now()
	}
	r.next, r.hops = next, hops
	p.prolong(r, lifetime)
}

func (p *process) prolong(r *route, lifetime time.Duration) {
	r.until = max(r.until, p.host.Now()+lifetime)
}

// learn takes a route from a request or a reply if it is fresher, or as fresh and better, and says whether it did.
func (p *process) learn(to numbered, next forward.Hop, hops uint8, lifetime time.Duration) bool {
	r := p.entry(to.node)
	asFresh := to.sequence == r.sequence && (!r.active || !r.confirmed || hops < r.hops)
	if r.numbered && !asFresh && !wire.After(to.sequence, r.sequence) {
		return false
	}
	r.sequence, r.numbered, r.confirmed = to.sequence, true, true
	p.activate(r, next, hops, lifetime)
	return true
}

// learnNeighbour makes the route to a message's sender, which comes with no sequence number.
func (p *process) learnNeighbour(hop forward.Hop, lifetime time.Duration) *route {
	r := p.entry(hop.To)
	r.confirmed = r.confirmed && r.active
	if r.active && r.next.To == hop.To {
		hop = r.next // One radio is as good as another.
	}
	p.activate(r, hop, 1, lifetime)
	return r
}

// keepAlive prolongs the route to one end of a packet's path, and that to its next hop.
func (p *process) keepAlive(end protocols.NodeID) {
	if r := p.activeRoute(end); r != nil {
		p.prolong(r, p.ActiveRouteTimeout)
		if next := p.activeRoute(r.next.To); next != nil {
			p.prolong(next, p.ActiveRouteTimeout)
		}
	}
}

func (p *process) destinations() []protocols.NodeID { return slices.Sorted(maps.Keys(p.routes)) }

func (p *process) Tables() []protocols.Table {
	names := p.host.Network().Names
	table := protocols.Table{Name: "routes", Columns: []string{"to", "next", "radio", "hops", "sequence", "precursors"}}
	for _, to := range p.destinations() {
		if r := p.activeRoute(to); r != nil {
			sequence := "-"
			if r.confirmed {
				sequence = strconv.FormatUint(uint64(r.sequence), 10)
			}
			table.Rows = append(table.Rows, []string{
				names[to], names[r.next.To], strconv.Itoa(int(r.next.Radio)), strconv.Itoa(int(r.hops)), sequence, strconv.Itoa(len(r.precursors)),
			})
		}
	}
	return []protocols.Table{table}
}
