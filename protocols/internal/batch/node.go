package batch

import (
	"cmp"
	"slices"
	"strconv"

	"meshemu/protocols"
	"meshemu/protocols/internal/linkstate"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

// maxSessions bounds the flows that a node remembers, its own aside.
const maxSessions = 512

// Node is a whole batching protocol but for its [Transfer]. It serves link state first, then routed
// frames, and then its flows in turn. The protocol must be defined with Overhears.
type Node struct {
	host        protocols.Host
	family      wire.Kind
	newTransfer func(*Session) Transfer

	links   *linkstate.Service
	source  *Source
	sink    *Sink
	courier courier

	byFlow map[routing.Flow]*Session
	// sessions is in the order of their turns.
	sessions []*Session
	// offered is the session whose frame the radio has pulled and not yet started.
	offered *Session
	// body is kept here because a reader that is passed to an interface would be allocated.
	body wire.Reader
}

// NewNode starts a protocol whose frames are of that family.
func NewNode(host protocols.Host, family wire.Kind, settings Settings, newTransfer func(*Session) Transfer) *Node {
	n := &Node{
		host: host, family: family, newTransfer: newTransfer,
		links: linkstate.New(host), sink: NewSink(host), byFlow: map[routing.Flow]*Session{},
	}
	n.source = NewSource(host, settings, n.opened, n.closed)
	n.courier = courier{node: n, acks: host.Counter("batch_acks")}
	return n
}

// Send implements protocols.Protocol.
func (n *Node) Send(packet protocols.Packet) {
	switch to, ok := n.route(packet.Destination()); {
	case !ok:
		n.host.Drop(packet, protocols.DropNoRoute)
	case to == n.host.ID():
		n.host.Deliver(packet)
	default:
		n.source.Send(to, packet)
	}
}

// Wants implements protocols.Protocol.
func (n *Node) Wants(address protocols.Address) bool {
	if to, _ := address.Node(); to == n.host.ID() || !n.source.Wants(to) {
		return false
	}
	_, ok := n.route(address)
	return ok
}

// route returns the address's node, if it has a path that ACKs can come back along.
func (n *Node) route(address protocols.Address) (protocols.NodeID, bool) {
	to, ok := n.host.Network().Owner(address)
	return to, ok && n.towards(routing.Flow{From: n.host.ID(), To: to}, to).Reaches(n.host.ID())
}

func (n *Node) towards(flow routing.Flow, end protocols.NodeID) *routing.Tree {
	return routing.Towards(n.links.Graph(), routing.Query{To: end, Metric: routing.ETX, Via: flow.Via(n.host.Network())})
}

func (n *Node) opened(b *Batch) {
	s := n.session(b.Flow, b.ID)
	if s.watchdog == nil {
		s.watchdog = newWatchdog(s)
	}
	s.Own = b
	s.begin(b.ID, len(b.Packets))
	s.watchdog.start()
	s.Changed()
}

func (n *Node) closed(b *Batch) {
	s := n.byFlow[b.Flow]
	s.watchdog.stop(n.host.Now() - s.changedAt)
	s.end(b.ID)
	s.Own = nil
}

// session returns the flow's session. A new one knows only that the batches before id are over.
func (n *Node) session(flow routing.Flow, id ID) *Session {
	now, s := n.host.Now(), n.byFlow[flow]
	if s == nil {
		n.forgetOldSessions()
		s = &Session{Host: n.host, Flow: flow, ID: id - 1, node: n}
		s.transfer = n.newTransfer(s)
		n.byFlow[flow], n.sessions = s, append(n.sessions, s)
	} else if now-s.changedAt > lifetime {
		s.end(id - 1)
	}
	s.heardAt = now
	return s
}

func (n *Node) forgetOldSessions() {
	for {
		others := slices.DeleteFunc(slices.Clone(n.sessions), func(s *Session) bool { return s.Own != nil })
		if len(others) == 0 {
			return
		}
		oldest := slices.MinFunc(others, func(a, b *Session) int { return cmp.Compare(a.heardAt, b.heardAt) })
		if len(others) < maxSessions && n.host.Now()-oldest.heardAt < lifetime {
			return
		}
		oldest.end(oldest.ID + 1)
		delete(n.byFlow, oldest.Flow)
		n.sessions = slices.DeleteFunc(n.sessions, func(s *Session) bool { return s == oldest })
	}
}

// Receive implements protocols.Protocol.
func (n *Node) Receive(radio protocols.Radio, frame protocols.Frame) {
	network := n.host.Network()
	h, ok := readHeader(n.family, network, frame, &n.body)
	if !ok {
		n.links.Receive(radio, frame)
		return
	}
	own := h.flow.From == n.host.ID()
	if radio != 0 || !network.Has(frame.From) || own && n.byFlow[h.flow] == nil {
		return
	}
	if own {
		n.source.Outrun(h.flow.To, h.id)
	}
	s := n.session(h.flow, h.id)
	if h.kind == kindNotice {
		n.heardNotice(s, h, frame.To == n.host.ID())
		return
	}
	if !s.ID.After(h.id) {
		s.stragglers.Expect(n.host.Now())
	}
	if h.kind == kindAck {
		n.heardAck(s, h, frame)
		return
	}
	if h.id.After(s.ID) && !own {
		s.begin(h.id, h.size)
		if s.AtDestination() && n.sink.Done(h.flow.From, h.id) {
			n.complete(s)
		}
	}
	switch {
	case s.over(h.id):
		n.heardLate(s, h.id, frame.From)
	case h.id != s.ID || h.size != s.Size:
	case h.kind == kindData:
		s.transfer.Receive(frame.From, &n.body)
	default:
		n.heardRouted(s, h, frame.To == n.host.ID())
	}
}

func (n *Node) heardRouted(s *Session, h header, addressed bool) {
	receiver, ok := s.transfer.(RoutedReceiver)
	if !ok {
		return
	}
	if rest := n.body; addressed && h.hops > 1 && h.target() != n.host.ID() {
		h.hops--
		n.courier.add(h, rest.Rest())
	}
	if h.kind == kindToSource {
		receiver.HeardToSource(&n.body)
	} else {
		receiver.HeardToDestination(&n.body)
	}
}

// Pull implements protocols.Protocol.
func (n *Node) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if radio != 0 {
		return n.links.Pull(radio)
	}
	n.offered, n.courier.offered = nil, nil
	if t, ok := n.links.Pull(radio); ok {
		return t, true
	}
	if t, ok := n.courier.pull(); ok {
		return t, true
	}
	for _, s := range n.sessions {
		if !s.open {
			continue
		}
		if t, ok := s.transfer.Pull(); ok {
			return n.offer(s, t), true
		}
	}
	return protocols.Transmission{}, false
}

// offer keeps a frame's Started from a transfer that has since moved on, and has its flow go last.
func (n *Node) offer(s *Session, t protocols.Transmission) protocols.Transmission {
	n.offered = s
	id, started := s.ID, t.Started
	t.Started = func() {
		n.offered = nil
		if turn := slices.Index(n.sessions, s); turn >= 0 {
			n.sessions = append(slices.Delete(n.sessions, turn, turn+1), s)
		}
		if s.over(id) {
			return
		}
		if s.Own != nil {
			n.source.Started(s.Flow.To)
		}
		started()
	}
	return t
}

// Tables implements protocols.Protocol.
func (n *Node) Tables() []protocols.Table {
	table := protocols.Table{Name: "batches", Columns: []string{"flow", "batch", "size", "waiting", "state"}}
	for _, s := range n.sessions {
		waiting, state := 0, "over"
		if s.Flow.From == n.host.ID() {
			waiting = n.source.Waiting(s.Flow.To)
		}
		if s.open {
			state = s.transfer.Describe()
		}
		table.Rows = append(table.Rows, []string{
			s.Flow.Name(n.host.Network()), strconv.FormatUint(uint64(s.ID), 10), strconv.Itoa(s.Size), strconv.Itoa(waiting), state,
		})
	}
	slices.SortFunc(table.Rows, slices.Compare)
	routes := routing.Table(n.host, func(to protocols.NodeID) *routing.Tree { return n.towards(routing.Flow{From: n.host.ID(), To: to}, to) })
	return append(n.links.Tables(), routes, table)
}
