package aodv

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
	"meshemu/protocols/parts/dedup"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

// process is one node's AODV, on all of its radios.
type process struct {
	*settings
	host   protocols.Host
	socket daemon.Socket
	// release is told when a search has ended, with a route or without.
	release func(*process, protocols.NodeID)

	sequence, requestID uint32
	routes              map[protocols.NodeID]*route
	neighbours          map[forward.Hop]*neighbour
	searches            []*search
	seenRequests        *dedup.Cache[numbered, struct{}]

	hello protocols.Timer
	// carrying runs while the node is part of an active route.
	carrying                 protocols.Timer
	requestLimit, errorLimit rateLimit

	requests, requestsRelayed, replies, routeErrors, hellos, breaks, failedSearches *protocols.Counter
}

func start(host protocols.Host, s *settings, socket daemon.Socket, release func(*process, protocols.NodeID)) *process {
	p := &process{
		settings: s, host: host, socket: socket, release: release,
		// A node that restarted from the same id would have its requests taken for duplicates.
		requestID: host.Rand().Uint32(),
		routes:    map[protocols.NodeID]*route{}, neighbours: map[forward.Hop]*neighbour{},
		seenRequests: dedup.NewCache[numbered, struct{}](maxRequests, s.pathDiscovery()),
		carrying:     host.NewTimer(func() {}),

		requests: host.Counter("rreqs"), requestsRelayed: host.Counter("rreqs_relayed"), replies: host.Counter("rreps"),
		routeErrors: host.Counter("rerrs"), hellos: host.Counter("hellos"), breaks: host.Counter("link_breaks"),
		failedSearches: host.Counter("searches_failed"),
	}
	p.hello = host.NewTimer(p.sendHello)
	if s.Hellos == always {
		p.hello.Set(timing.UpTo(host, s.HelloInterval))
	}
	return p
}

func (p *process) Receive(d daemon.Datagram) {
	p.heard(d.Peer)
	r := parser{wire.NewReader(d.Payload, p.host.Network()), p.host.Network()}
	switch r.Uint8() {
	case typeRequest:
		if m := r.request(); r.OK() {
			p.receiveRequest(d.Peer, d.TTL, m)
		}
	case typeReply:
		if m := r.reply(); r.OK() && m.origin == m.destination.node {
			p.receiveHello(d.Peer, m)
		} else if r.OK() {
			p.receiveReply(d.Peer, m)
		}
	case typeError:
		if m := r.routeError(); r.OK() {
			p.receiveError(d.Peer, m)
		}
	case typeAck:
		p.neighbour(d.Peer).awaitsAck.Stop()
	}
	p.endSearches()
}

// broadcast sends a message after a jitter. It stands in for the next Hello.
func (p *process) broadcast(ttl uint8, message []byte) {
	p.host.NewTimer(func() {
		p.socket.Broadcast(ttl, message)
		if p.hello.Running() {
			p.planHello()
		}
	}).Set(timing.UpTo(p.host, jitter))
}

// unicast sends a message to a neighbour. failed, if not nil, runs if the radio reports that it was not acknowledged.
func (p *process) unicast(to forward.Hop, message []byte, failed func()) {
	p.socket.Send(daemon.Datagram{Peer: to, TTL: 1, Payload: message}, func(outcome protocols.Outcome) {
		if failed != nil && p.LinkFeedback && !outcome.Acknowledged {
			failed()
		}
		p.sent(to, outcome)
	})
}

// rateLimit holds the times of the last second's messages of one type.
type rateLimit []time.Duration

// take counts a message, or else returns how long it is until one is allowed.
func (l *rateLimit) take(now time.Duration) (wait time.Duration) {
	if len(*l) == perSecond {
		if wait = (*l)[0] + time.Second - now; wait > 0 {
			return wait
		}
		*l = (*l)[1:]
	}
	*l = append(*l, now)
	return 0
}
