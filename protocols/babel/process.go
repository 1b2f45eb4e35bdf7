package babel

import (
	"math"
	"strconv"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/timing"
)

// process is one node's Babel speaker, on all of its radios.
type process struct {
	*settings
	host   protocols.Host
	socket daemon.Socket

	router   routerID
	sequence uint16
	// hellos counts the Hello intervals, and helloSequence the Hellos, which can be more.
	hellos        int
	helloSequence uint16

	neighbours []*neighbour
	// known holds the destinations in the order in which they were met, this node first.
	known  []*destination
	byNode map[protocols.NodeID]*destination

	outbox
	// dumped runs for a while after all routes were advertised.
	dumped protocols.Timer

	hellosSent, updates, seqnoRequests, routeChanges *protocols.Counter
}

func start(host protocols.Host, s *settings, socket daemon.Socket) *process {
	p := &process{
		settings: s, host: host, socket: socket,
		// Nothing survives a restart, so a new router-id must stand in for a higher sequence number.
		router:   routerID(1 + host.Rand().Uint64N(math.MaxUint64-1)),
		sequence: uint16(host.Rand().Uint32()), helloSequence: uint16(host.Rand().Uint32()),
		hellos: host.Rand().IntN(s.UpdateEvery * ihuEvery),
		byNode: map[protocols.NodeID]*destination{}, dumped: host.NewTimer(func() {}),

		hellosSent: host.Counter("hellos"), updates: host.Counter("updates"),
		seqnoRequests: host.Counter("seqno_requests"), routeChanges: host.Counter("route_changes"),
	}
	p.multicast.timer, p.unicast.timer = host.NewTimer(p.flush), host.NewTimer(p.flushUnicast)
	// The neighbours may still hold routes from before a restart.
	p.tellAll(urgently, func(b *builder) { b.update(update{to: everyNode, interval: s.updateInterval()}) })
	p.owedHello = true
	p.advertise(p.destination(host.ID()), urgently)
	timing.Repeat(host, timing.UpTo(host, s.Hello), p.tick)
	return p
}

// tick does all that is periodic, and returns the wait for the next time.
func (p *process) tick() time.Duration {
	p.hellos++
	for _, n := range p.neighbours {
		n.owedIHU = n.owedIHU || p.hellos%ihuEvery == 0 || n.history&lastFour != lastFour
	}
	for _, d := range p.known[1:] {
		d.age()
	}
	if p.hellos%p.UpdateEvery == 0 {
		p.advertiseAll(urgently)
	}
	p.owedHello = true
	p.flush()
	return p.Hello - timing.UpTo(p.host, p.Hello/16)
}

// greet lets a new neighbour know at once that it is heard, and asks for its routes.
func (p *process) greet(n *neighbour) {
	p.owedHello, n.owedIHU = true, true
	p.multicast.within(p.host, p.Hello/4)
	p.tell(n.Hop, func(b *builder) { b.routeRequest(everyNode) })
}

func (p *process) destination(node protocols.NodeID) *destination {
	d := p.byNode[node]
	if d == nil {
		d = &destination{process: p, node: node, last: update{metric: infinity}}
		p.byNode[node], p.known = d, append(p.known, d)
	}
	return d
}

func (p *process) Receive(d daemon.Datagram) {
	n := p.find(d.Peer)
	if n == nil {
		n = p.meet(d.Peer)
	}
	n.failed = false
	n.revise()
	(&parser{network: p.host.Network(), self: daemon.LinkLocal(p.host.ID(), d.Peer.Radio), to: n}).parse(d.Payload)
}

func (p *process) NextHop(to protocols.NodeID) (forward.Hop, bool) {
	if d := p.byNode[to]; d != nil && d.selected != nil {
		return d.selected.neighbour.Hop, true
	}
	return forward.Hop{}, false
}

func (p *process) Tables() []protocols.Table {
	names := p.host.Network().Names
	number := func(m metric) string { return strconv.Itoa(int(m)) }
	neighbours := protocols.Table{Name: "neighbours", Columns: []string{"neighbour", "radio", "rxcost", "txcost", "cost"}}
	for _, n := range p.neighbours {
		neighbours.Rows = append(neighbours.Rows, []string{
			names[n.To], strconv.Itoa(int(n.Radio)), number(n.history.rxcost()), number(n.txcost), number(n.cost),
		})
	}
	routes := protocols.Table{Name: "routes", Columns: []string{"to", "next", "radio", "metric", "seqno"}}
	for id, name := range names {
		if d := p.byNode[protocols.NodeID(id)]; d != nil && d.selected != nil {
			r := d.selected
			routes.Rows = append(routes.Rows, []string{
				name, names[r.neighbour.To], strconv.Itoa(int(r.neighbour.Radio)), number(r.metric), strconv.Itoa(int(r.advert.sequence)),
			})
		}
	}
	return []protocols.Table{neighbours, routes}
}
