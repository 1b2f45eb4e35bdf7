package odmrp

import (
	"math"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

// upkeep is how a node keeps its place in one stream's mesh, which is where the two protocols differ.
type upkeep interface {
	role() role
	// chosen is called when a neighbour makes this node its next hop to the source.
	chosen()
	// joined is called when the node becomes a member of a stream that it has heard.
	joined()
	// overhear is called for every copy of every packet.
	overhear(header)
	// advance is called for the first copy of the newest packet so far.
	advance(header)
	// relays is called for the first copy of a data packet, and decides whether to pass it on.
	relays() bool
	// intervalAfterQuiet returns the time between Join Queries after one such has passed without a request.
	intervalAfterQuiet(time.Duration) time.Duration
	// adaptive reports whether the source tells the mesh of its pace and its pauses.
	adaptive() bool
}

// stream is what a node knows of the packets from one source to one group.
type stream struct {
	streamID
	node   *node
	parent *group
	// mayRelay is false if the flow's via list leaves this node out.
	mayRelay bool

	store Store
	// coded is the store again, and nil with repair if the layer does not code.
	coded  Coded
	repair *repair
	upkeep upkeep
	route  route
	// origin is nil except at the source.
	origin *origin
	timers []protocols.Timer

	// heard is whether any packet has come, newest the highest number, and heardAt when it came.
	heard   bool
	newest  uint32
	heardAt time.Duration
	// upstream sent the first copy of the newest packet, and gap is the source's pace as it said.
	upstream protocols.NodeID
	gap      time.Duration

	seen, delivered numbers
	// firstWanted keeps back frames from before the node joined or restarted, which decoding can yield.
	// It is the first new packet since then, and wantsSome is false until that has come.
	firstWanted uint32
	wantsSome   bool

	// waiting counts the stream's packets in the outbox, and lastDue keeps them in order there.
	waiting int
	lastDue time.Duration
}

func newStream(g *group, id streamID) *stream {
	n := g.node
	s := &stream{
		streamID: id, node: n, parent: g, store: n.layer(), heardAt: n.host.Now(), upstream: nobody,
		mayRelay: n.host.Network().Via(id.source, id.group).Allows(n.host.ID()),
	}
	s.route = route{stream: s, ackTimer: s.newTimer(s.route.unacknowledged)}
	if coded, ok := s.store.(Coded); ok {
		s.coded, s.repair = coded, newRepair(s)
	}
	s.upkeep = n.newUpkeep(s)
	if id.source == n.host.ID() {
		s.origin = newOrigin(s)
	}
	return s
}

func (s *stream) newTimer(fire func()) protocols.Timer {
	timer := s.node.host.NewTimer(fire)
	s.timers = append(s.timers, timer)
	return timer
}

func (s *stream) stopTimers() {
	for _, timer := range s.timers {
		timer.Stop()
	}
}

// receive is the forwarding operation of Park and Baek's Figure 1, which holds without coding too.
func (s *stream) receive(from protocols.NodeID, h header, body []byte) {
	if !s.store.Accept(h.sequence, body) {
		return
	}
	s.upkeep.overhear(h)
	if !s.heard || wire.After(h.sequence, s.newest) {
		s.heard, s.newest, s.heardAt, s.upstream, s.gap = true, h.sequence, s.node.host.Now(), from, h.gap
		if !s.wantsSome {
			s.wantsSome, s.firstWanted = true, h.sequence
		}
		s.upkeep.advance(h)
	}
	var own protocols.Packet
	if s.parent.member {
		own = s.deliver(h.sequence)
	}

	// Join Queries have their own test for copies, since a repair can bring the same number first.
	first := s.seen.add(h.sequence)
	switch {
	case h.query && s.route.learn(from, h):
		s.relay(h, own)
	case !first:
		s.node.count.duplicates.Add(1)
	case !h.query && s.upkeep.relays():
		s.relay(h, own)
	}
	if s.repair != nil {
		s.repair.watch()
	}
}

// deliver hands on every frame that has become available, and returns the one of that number, if any.
func (s *stream) deliver(sequence uint32) (own protocols.Packet) {
	for number, frame, ok := s.store.Next(); ok; number, frame, ok = s.store.Next() {
		if number == sequence {
			own = frame
		}
		wanted := s.parent.member && s.wantsSome && !wire.After(s.firstWanted, number) && frame.Destination() == s.group
		if wanted && s.delivered.add(number) {
			s.node.host.Deliver(frame)
		}
	}
	return own
}

func (s *stream) relay(h header, frame protocols.Packet) {
	n := s.node
	switch {
	case !s.mayRelay:
	case h.hops == math.MaxUint8:
		s.drop(h.sequence, frame, protocols.DropHopLimit)
	case h.query && n.out.fitsQuery():
		h.hops++
		s.transmit(h, n.common.Jitter, counting(n.count.queriesRelayed))
	case n.out.hasRoom():
		h.hops++
		s.transmit(h, n.common.Jitter, counting(n.count.dataRelayed))
	default:
		s.drop(h.sequence, frame, protocols.DropQueueFull)
	}
}

// drop records a packet that is not passed on, if it can be decoded. A node that is no member decodes
// for this purpose only.
func (s *stream) drop(sequence uint32, frame protocols.Packet, cause protocols.DropCause) {
	if frame == nil {
		frame = s.deliver(sequence)
	}
	if frame != nil {
		s.node.host.Drop(frame, cause)
	}
}

// transmit makes the body now, not when the radio asks for it. By then it would mix in later frames,
// and a neighbour could not decode it on arrival.
func (s *stream) transmit(h header, jitter time.Duration, started func()) {
	h.upstream = s.upstream
	s.lastDue = max(s.lastDue, s.node.host.Now()+timing.UpTo(s.node.host, jitter))
	s.waiting++
	s.node.out.addData(&parcel{
		payload: s.store.AppendBody(h.encode(), h.sequence),
		due:     s.lastDue,
		bare:    h.idle && s.coded == nil,
		started: func() {
			s.waiting--
			started()
		},
	})
}
