package aodv

import (
	"slices"

	"meshemu/protocols"
)

// search is a route discovery of this node's, in expanding rings (sections 6.3 and 6.4).
type search struct {
	to protocols.NodeID
	// ttl is that of the next request, and floods counts those that went to the whole mesh.
	ttl, floods int
	timer       protocols.Timer
}

// seek starts a search, unless one is under way.
func (p *process) seek(to protocols.NodeID) {
	if slices.ContainsFunc(p.searches, func(s *search) bool { return s.to == to }) {
		return
	}
	s := &search{to: to, ttl: p.TTLStart}
	if r := p.lookUp(to); r != nil {
		s.ttl = int(r.hops) + p.TTLIncrement
	}
	s.timer = p.host.NewTimer(func() { p.ask(s) })
	p.searches = append(p.searches, s)
	p.ask(s)
}

// ask sends a search's next request, or gives up.
func (p *process) ask(s *search) {
	if s.floods > p.Retries {
		p.failedSearches.Add(1)
		p.end(s)
		return
	}
	if wait := p.requestLimit.take(p.host.Now()); wait > 0 {
		s.timer.Set(wait)
		return
	}
	ttl, wait := s.ttl, p.ringTraversal(s.ttl)
	if ttl >= p.NetDiameter {
		ttl, wait = p.NetDiameter, p.netTraversal()<<s.floods
		s.floods++
	}
	if s.ttl += p.TTLIncrement; s.ttl > p.TTLThreshold {
		s.ttl = p.NetDiameter
	}
	s.timer.Set(wait)

	p.sequence++
	p.requestID++
	m := request{
		gratuitous: p.Gratuitous, destinationOnly: p.DestinationOnly, unknownSequence: true,
		id: p.requestID, destination: numbered{node: s.to}, origin: numbered{p.host.ID(), p.sequence},
	}
	if r := p.lookUp(s.to); r != nil {
		m.destination.sequence, m.unknownSequence = r.sequence, !r.numbered
		p.prolong(r, p.pathDiscovery())
	}
	p.requests.Add(1)
	p.broadcast(uint8(ttl), m.marshal())
}

// endSearches ends those that have a route, by whatever message it came.
func (p *process) endSearches() {
	for i := 0; i < len(p.searches); {
		if s := p.searches[i]; p.activeRoute(s.to) != nil {
			p.end(s)
		} else {
			i++
		}
	}
}

func (p *process) end(s *search) {
	s.timer.Stop()
	p.searches = slices.DeleteFunc(p.searches, func(other *search) bool { return other == s })
	p.release(p, s.to)
}
