package aodv

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// The types of message, and their flags (section 5).
const (
	typeRequest = 1
	typeReply   = 2
	typeError   = 3
	typeAck     = 4

	flagGratuitous      = 0x20
	flagDestinationOnly = 0x10
	flagUnknownSequence = 0x08
	flagWantsAck        = 0x40
	flagNoDelete        = 0x80
)

// numbered is a node with one of its sequence numbers.
type numbered struct {
	node     protocols.NodeID
	sequence uint32
}

// request is a RREQ.
type request struct {
	gratuitous, destinationOnly, unknownSequence bool

	hops                uint8
	id                  uint32
	destination, origin numbered
}

// reply is a RREP, or a Hello if its origin is its destination.
type reply struct {
	wantsAck    bool
	hops        uint8
	destination numbered
	origin      protocols.NodeID
	lifetime    time.Duration
}

// routeError is a RERR.
type routeError struct {
	noDelete    bool
	unreachable []numbered
}

func (n numbered) appendTo(w *wire.Writer) {
	w.Uint32(uint32(n.node.Address()))
	w.Uint32(n.sequence)
}

func (m request) marshal() []byte {
	flags := wire.Flag(m.gratuitous, flagGratuitous) | wire.Flag(m.destinationOnly, flagDestinationOnly) | wire.Flag(m.unknownSequence, flagUnknownSequence)
	w := wire.Writer{typeRequest, flags, 0, m.hops}
	w.Uint32(m.id)
	m.destination.appendTo(&w)
	m.origin.appendTo(&w)
	return w
}

func (m reply) marshal() []byte {
	w := wire.Writer{typeReply, wire.Flag(m.wantsAck, flagWantsAck), 0, m.hops}
	m.destination.appendTo(&w)
	w.Uint32(uint32(m.origin.Address()))
	w.Uint32(uint32(m.lifetime.Milliseconds()))
	return w
}

func (m routeError) marshal() []byte {
	w := wire.Writer{typeError, wire.Flag(m.noDelete, flagNoDelete), 0, uint8(len(m.unreachable))}
	for _, n := range m.unreachable {
		n.appendTo(&w)
	}
	return w
}

// parser reads what follows a message's type. Extensions after a message are ignored.
type parser struct {
	wire.Reader
	network *protocols.Network
}

func (r *parser) node() protocols.NodeID {
	node, known := r.network.Owner(protocols.Address(r.Uint32()))
	if !known {
		r.Reject()
	}
	return node
}

func (r *parser) numbered() numbered { return numbered{r.node(), r.Uint32()} }

// head returns the flags, and the count of hops or of destinations.
func (r *parser) head() (flags, count uint8) {
	flags, _, count = r.Uint8(), r.Uint8(), r.Uint8()
	return flags, count
}

func (r *parser) request() request {
	flags, hops := r.head()
	return request{
		gratuitous: flags&flagGratuitous != 0, destinationOnly: flags&flagDestinationOnly != 0, unknownSequence: flags&flagUnknownSequence != 0,
		hops: hops, id: r.Uint32(), destination: r.numbered(), origin: r.numbered(),
	}
}

func (r *parser) reply() reply {
	flags, hops := r.head()
	return reply{
		wantsAck: flags&flagWantsAck != 0, hops: hops, destination: r.numbered(), origin: r.node(),
		lifetime: time.Duration(r.Uint32()) * time.Millisecond,
	}
}

func (r *parser) routeError() routeError {
	flags, count := r.head()
	m := routeError{noDelete: flags&flagNoDelete != 0}
	for range count {
		m.unreachable = append(m.unreachable, r.numbered())
	}
	return m
}
