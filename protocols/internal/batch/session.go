package batch

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/rlnc"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

// Transfer is a protocol's way of moving batches, for one flow on one node. Between Begin and End
// its [Session] stays on one batch, and no other method is called at any other time. That includes
// the Started of what it has offered, which must not be nil.
type Transfer interface {
	Begin()
	End()
	// Receive takes the body of a frame that another node began with [Session.Frame].
	Receive(from protocols.NodeID, body *wire.Reader)
	Pull() (protocols.Transmission, bool)
	// Stalled tells the source that its batch has taken much longer than expected. It recurs.
	Stalled()
	// Describe summarises the node's progress for `meshemu status`.
	Describe() string
}

// RoutedReceiver is implemented by a [Transfer] that uses [Session.ToSource] and
// [Session.ToDestination]. Every node that hears such a frame is told, and not only its addressee.
type RoutedReceiver interface {
	HeardToSource(body *wire.Reader)
	HeardToDestination(body *wire.Reader)
}

// Session is what one node knows of one flow: the newest batch that it has heard of. A [Transfer]
// may read its fields.
type Session struct {
	Host protocols.Host
	Flow routing.Flow
	ID   ID
	// Size is the number of packets in the batch.
	Size int
	// Own is the batch itself at its source, and nil elsewhere.
	Own *Batch

	node     *Node
	transfer Transfer
	// open is true from the transfer's Begin to its End.
	open bool
	// watchdog is nil except at the source.
	watchdog *watchdog

	// heardAt is when the flow was last heard of, and changedAt when the batch opened or ended.
	heardAt, changedAt time.Duration
	// ackedAt is when this node last took on an ACK of the flow, and acked which batch that was for.
	ackedAt time.Duration
	acked   ID

	stragglers Stragglers
}

// AtDestination reports whether this node is the flow's destination.
func (s *Session) AtDestination() bool { return s.Flow.To == s.Host.ID() }

// Crowded reports whether the node has lately heard another flow.
func (s *Session) Crowded() bool {
	const lately = 10 * time.Second
	return slices.ContainsFunc(s.node.sessions, func(other *Session) bool { return other != s && s.Host.Now()-other.heardAt < lately })
}

// Graph returns the node's view of the mesh.
func (s *Session) Graph() *protocols.Graph { return s.node.links.Graph() }

// Via returns the restriction on the flow's forwarders, or nil.
func (s *Session) Via() *protocols.Restriction { return s.Flow.Via(s.Host.Network()) }

// Towards returns the least-ETX paths that the flow may use to one of its ends.
func (s *Session) Towards(end protocols.NodeID) *routing.Tree { return s.node.towards(s.Flow, end) }

// Frame begins an opportunistic frame of the batch, with room for a body of that length.
func (s *Session) Frame(bodyLen int) wire.Writer {
	return s.header(kindData).write(s.node.family, s.Host.Network(), bodyLen)
}

// Changed says that the transfer's Pull would now give a different answer.
func (s *Session) Changed() {
	if s.node.offered == s {
		s.Host.Revise(0)
	} else {
		s.Host.Wake(0)
	}
}

// ToSource routes a control message to the flow's source, for as long as the batch lasts.
func (s *Session) ToSource(body []byte) { s.node.courier.add(s.header(kindToSource), body) }

// ToDestination routes data to the flow's destination, for as long as the batch lasts.
func (s *Session) ToDestination(body []byte) { s.node.courier.add(s.header(kindToDestination), body) }

// Put delivers a packet at the destination. The last one ends the transfer and sends the batch ACK.
func (s *Session) Put(number int, packet []byte) {
	if s.node.sink.Put(s.Flow.From, s.ID, s.Size, number, packet) {
		s.node.complete(s)
	}
}

// Drain is Put for all that the decoder can recover.
func (s *Session) Drain(decoder *rlnc.Decoder) {
	if s.node.sink.Drain(s.Flow.From, s.ID, decoder) {
		s.node.complete(s)
	}
}

// Abandon has the source give up on its batch. It ends the transfer, and may begin the next.
func (s *Session) Abandon() { s.node.source.Abandon(s.Flow.To, protocols.DropExpired) }

func (s *Session) header(kind wire.Kind) header {
	return header{kind: kind, flow: s.Flow, id: s.ID, size: s.Size, hops: hopLimit(s.Host.Network())}
}

func (s *Session) begin(id ID, size int) {
	s.end(id - 1)
	s.ID, s.Size, s.open = id, size, true
	s.transfer.Begin()
}

// end records that every batch up to that one is over.
func (s *Session) end(id ID) {
	s.ID, s.changedAt = id, s.Host.Now()
	s.node.courier.purge(s.Flow, id)
	if s.open {
		s.open = false
		s.transfer.End()
		if s.node.offered == s {
			s.Host.Revise(0)
		}
	}
}

// over reports whether the batch is known to have ended.
func (s *Session) over(id ID) bool { return s.ID.After(id) || s.ID == id && !s.open }
