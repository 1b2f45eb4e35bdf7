package aodv

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/wire"
)

// loss collects the routes that one cause has ended, and who must hear of it (section 6.11).
type loss struct {
	unreachable []numbered
	precursors  []forward.Hop
}

func (l *loss) add(to numbered, precursors ...forward.Hop) {
	if len(precursors) > 0 {
		l.unreachable = append(l.unreachable, to)
	}
	for _, hop := range precursors {
		if !slices.Contains(l.precursors, hop) {
			l.precursors = append(l.precursors, hop)
		}
	}
}

// linkBroke is case (i) of the section.
func (p *process) linkBroke(hop forward.Hop) {
	var l loss
	broke := false
	for _, to := range p.destinations() {
		if r := p.activeRoute(to); r != nil && r.next == hop {
			precursors := r.precursors
			p.invalidate(r, p.host.Now())
			l.add(numbered{to, r.sequence}, precursors...)
			broke = true
		}
	}
	if broke {
		p.breaks.Add(1)
	}
	p.report(l)
}

// cannotForward is case (ii). The packet's sender is the precursor that is known to need telling.
func (p *process) cannotForward(from forward.Hop, to protocols.NodeID) {
	lost := numbered{node: to}
	if r := p.lookUp(to); r != nil {
		lost.sequence = r.sequence
		p.prolong(r, p.deletePeriod())
	}
	var l loss
	l.add(lost, from)
	p.report(l)
}

// receiveError is case (iii). An error that follows a local repair ends no route.
func (p *process) receiveError(from forward.Hop, m routeError) {
	if m.noDelete {
		return
	}
	var l loss
	for _, lost := range m.unreachable {
		if r := p.activeRoute(lost.node); r != nil && r.next.To == from.To {
			precursors := r.precursors
			p.invalidate(r, p.host.Now())
			if wire.After(lost.sequence, r.sequence) {
				r.sequence, r.numbered = lost.sequence, true
			}
			l.add(numbered{lost.node, r.sequence}, precursors...)
		}
	}
	p.report(l)
}

func (p *process) report(l loss) {
	for part := range slices.Chunk(l.unreachable, maxListed) {
		if p.errorLimit.take(p.host.Now()) > 0 {
			return
		}
		p.routeErrors.Add(1)
		if message := (routeError{unreachable: part}).marshal(); len(l.precursors) == 1 {
			p.unicast(l.precursors[0], message, nil)
		} else {
			p.broadcast(1, message)
		}
	}
}
