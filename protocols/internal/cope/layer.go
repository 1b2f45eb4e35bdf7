package cope

import (
	"strconv"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/linkstate"
	"meshemu/protocols/parts/dedup"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/routing"
)

const (
	// radio is the only one that the layer uses for data.
	radio protocols.Radio = 0
	// poolLimit bounds the packets in the pool.
	poolLimit = 4096
	// A node recognises duplicates for much longer than a neighbour goes on retransmitting.
	acceptedLimit    = 8192
	acceptedLifetime = 4 * retransmitFor
	// ackRepeats is how many frames carry an acknowledgement, which is only overheard and may be lost.
	ackRepeats = 3
)

// Layer sits between routing and the radio, and is a whole protocols.Protocol.
type Layer struct {
	// Observer may be replaced before the first packet.
	Observer Observer

	host       protocols.Host
	parameters Parameters
	links      *linkstate.Service
	router     Router

	seq   uint32
	queue *forward.Queue[transit]
	// routedOn is the view on which the queued packets' next hops were chosen.
	routedOn *protocols.Graph
	// pool holds the packets that this node has sent, heard or decoded, by packetID.key.
	pool *dedup.Cache[uint64, protocols.Packet]
	// accepted holds the packets that this node has taken on as their next hop, by visit.
	accepted   *dedup.Cache[uint64, struct{}]
	neighbours map[protocols.NodeID]*neighbour
	order      *orderer

	acks, reports outbox
	feedback      protocols.Timer
	feedbackDue   bool

	unacknowledged []*flight
	timeout        protocols.Timer

	incoming message
	count    counters
}

// transit is what the layer knows about a packet that it is to send on.
type transit struct {
	native
	flow routing.Flow
	// previous is the node that it came from, or this one.
	previous protocols.NodeID
	// overheard is true if it came uncoded, so that whoever heard the frame has it.
	overheard bool
	arrived   time.Duration
	// sends counts the frames that have carried it from this node, the first at firstSent.
	sends     int
	firstSent time.Duration
}

type entry = forward.Entry[transit]

type counters struct {
	natives, frames, codedNatives, codedFrames           *protocols.Counter
	feedbackFrames, undecodable, retransmits, duplicates *protocols.Counter
}

// NewLayer returns a layer that guesses from the links' deliveries, and passes their service its frames.
func NewLayer(host protocols.Host, parameters Parameters, links *linkstate.Service, router Router) *Layer {
	l := &Layer{
		Observer: unobserved{}, host: host, parameters: parameters, links: links, router: router,
		seq:        host.Rand().Uint32(),
		queue:      forward.NewQueue[transit](host),
		pool:       dedup.NewCache[uint64, protocols.Packet](poolLimit, parameters.Pool),
		accepted:   dedup.NewCache[uint64, struct{}](acceptedLimit, acceptedLifetime),
		neighbours: map[protocols.NodeID]*neighbour{},
		order:      newOrderer(host, parameters.Reorder),
		acks:       outbox{repeats: ackRepeats},
		reports:    outbox{repeats: 1},
		count: counters{
			natives: host.Counter("packets_sent"), frames: host.Counter("packet_frames"),
			codedNatives: host.Counter("coded_packets"), codedFrames: host.Counter("coded_frames"),
			feedbackFrames: host.Counter("feedback_frames"), undecodable: host.Counter("undecodable"),
			retransmits: host.Counter("retransmissions"), duplicates: host.Counter("duplicates"),
		},
	}
	l.feedback = host.NewTimer(func() {
		l.feedbackDue = true
		host.Wake(radio)
	})
	l.timeout = host.NewTimer(l.retransmit)
	return l
}

// Wants reports whether there is a route to the address, and the queue wants a packet for it.
func (l *Layer) Wants(address protocols.Address) bool {
	to, ok := l.host.Network().Owner(address)
	if ok = ok && l.queue.Wants(address); ok {
		_, _, ok = l.router.Route(routing.Flow{From: l.host.ID(), To: to}, 0)
	}
	return ok
}

// Send queues a packet from this node's applications.
func (l *Layer) Send(packet protocols.Packet) {
	to, ok := l.host.Network().Owner(packet.Destination())
	if !ok {
		l.host.Drop(packet, protocols.DropNoRoute)
		return
	}
	l.seq++
	self := l.host.ID()
	flow := routing.Flow{From: self, To: to}
	l.enqueue(packet, transit{native: native{id: packetID{self, l.seq}, label: l.router.Label(flow)}, flow: flow, previous: self})
}

func (l *Layer) enqueue(packet protocols.Packet, t transit) {
	var ok bool
	if t.next, t.label, ok = l.router.Route(t.flow, t.label); !ok {
		l.host.Drop(packet, protocols.DropNoRoute)
		return
	}
	t.arrived = l.host.Now()
	dropped := l.queue.Push(packet, t) == nil
	l.Observer.Arrived(t.flow, t.label, dropped)
	if !dropped {
		l.Observer.Resized(l.queue.Len())
		l.refresh()
	}
}

// refresh has the radio's next frame built again, since it might now carry more.
func (l *Layer) refresh() {
	l.host.Revise(radio)
	l.host.Wake(radio)
}

// reroute brings the queued packets' next hops up to date. A retransmission keeps its next hop,
// which alone can tell whether it is a duplicate.
func (l *Layer) reroute() {
	if l.routedOn == l.links.Graph() {
		return
	}
	l.routedOn = l.links.Graph()
	for e := range l.queue.All() {
		t, ok := &e.Note, true
		if t.sends == 0 {
			t.next, t.label, ok = l.router.Route(t.flow, t.label)
		}
		if !ok {
			l.remove(e)
			l.host.Drop(e.Packet, protocols.DropNoRoute)
		}
	}
}

func (l *Layer) remove(e *entry) {
	if l.queue.Remove(e) {
		l.Observer.Resized(l.queue.Len())
	}
}

// Tables lists the neighbours, the ETX routes and the layer's stores.
func (l *Layer) Tables() []protocols.Table {
	routes := routing.Table(l.host, func(to protocols.NodeID) *routing.Tree {
		return routing.Towards(l.links.Graph(), routing.Query{To: to, Metric: routing.ETX})
	})
	coding := protocols.Table{
		Name: "coding", Columns: []string{"queued", "pool", "unacknowledged"},
		Rows: [][]string{{strconv.Itoa(l.queue.Len()), strconv.Itoa(l.pool.Len()), strconv.Itoa(len(l.unacknowledged))}},
	}
	return append(l.links.Tables(), routes, coding)
}
