package odmrp

import (
	"math"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

const (
	kindData = wire.ODMRP + iota
	kindJoinQuery
	kindJoinReply
	kindReceiverJoin
	kindRefreshRequest
	kindDummy
	kindRepairRequest
	kindNotice
)

// nobody stands where a node id is called for and there is none, and anySource for a source that a
// new receiver has yet to learn.
const (
	nobody    = protocols.Broadcast
	anySource = protocols.Broadcast
)

// streamID follows the kind in every message but a Join Reply.
type streamID struct {
	group  protocols.Address
	source protocols.NodeID
}

func (id streamID) begin(kind wire.Kind) wire.Writer {
	w := wire.Begin(kind, 20)
	w.Uint32(uint32(id.group))
	w.Node(id.source)
	return w
}

func readStreamID(r *wire.Reader) streamID {
	return streamID{group: readGroup(r), source: readNodeOrNobody(r)}
}

func readGroup(r *wire.Reader) protocols.Address {
	group := protocols.Address(r.Uint32())
	if !group.IsGroup() {
		r.Reject()
	}
	return group
}

func readNodeOrNobody(r *wire.Reader) protocols.NodeID {
	if id := protocols.NodeID(r.Uint16()); id != nobody {
		return r.Known(id)
	}
	return nobody
}

func milliseconds(d time.Duration, most int64) int64 { return min(d.Milliseconds(), most) }

// header begins a data packet or a Join Query.
type header struct {
	streamID
	query bool
	// idle marks a Join Query without a new frame, from a source that has fallen silent.
	idle     bool
	hops     uint8
	sequence uint32
	// gap is the source's time between packets. Only E-ODMRP sets it, and sends it with upstream.
	gap      time.Duration
	upstream protocols.NodeID
}

const (
	flagIdle = 1 << iota
	flagEnhanced
)

func (h header) encode() wire.Writer {
	kind := kindData
	if h.query {
		kind = kindJoinQuery
	}
	w := h.begin(kind)
	w.Uint8(wire.Flag(h.idle, flagIdle) | wire.Flag(h.gap > 0, flagEnhanced))
	w.Uint8(h.hops)
	w.Uint32(h.sequence)
	if h.gap > 0 {
		w.Uint16(uint16(milliseconds(h.gap, math.MaxUint16)))
		w.Node(h.upstream)
	}
	return w
}

func readHeader(kind wire.Kind, r *wire.Reader) header {
	h := header{streamID: readStreamID(r), query: kind == kindJoinQuery, upstream: nobody}
	flags := r.Uint8()
	h.idle, h.hops, h.sequence = flags&flagIdle != 0, r.Uint8(), r.Uint32()
	if flags&flagEnhanced != 0 {
		h.gap, h.upstream = time.Duration(r.Uint16())*time.Millisecond, readNodeOrNobody(r)
	}
	if h.source == anySource {
		r.Reject()
	}
	return h
}

type joinReply struct {
	group   protocols.Address
	entries []replyEntry
}

// maxReplyEntries keeps a Join Reply within a frame.
const maxReplyEntries = 200

// replyEntry is the sender's route to one source.
type replyEntry struct {
	source protocols.NodeID
	// round is the sequence number of the Join Query that gave the route.
	round uint32
	// nextHop is nobody if the sender has given up on its own.
	nextHop protocols.NodeID
	hops    uint8
	// forwarder says that the sender has been named in this round, and so acknowledges that.
	forwarder bool
	// wantsAck marks a repeat, which the next hop answers even if it has replied before.
	wantsAck bool
}

const (
	flagForwarder = 1 << iota
	flagWantsAck
)

func (m joinReply) encode() wire.Writer {
	w := wire.Begin(kindJoinReply, 5+10*len(m.entries))
	w.Uint32(uint32(m.group))
	w.Uint8(uint8(len(m.entries)))
	for _, e := range m.entries {
		w.Node(e.source)
		w.Uint32(e.round)
		w.Node(e.nextHop)
		w.Uint8(e.hops)
		w.Uint8(wire.Flag(e.forwarder, flagForwarder) | wire.Flag(e.wantsAck, flagWantsAck))
	}
	return w
}

func readJoinReply(r *wire.Reader) joinReply {
	m := joinReply{group: readGroup(r)}
	for count := r.Uint8(); count > 0 && r.OK(); count-- {
		e := replyEntry{source: r.Node(), round: r.Uint32(), nextHop: readNodeOrNobody(r), hops: r.Uint8()}
		flags := r.Uint8()
		e.forwarder, e.wantsAck = flags&flagForwarder != 0, flags&flagWantsAck != 0
		m.entries = append(m.entries, e)
	}
	return m
}

type receiverJoin struct {
	streamID
	ttl uint8
	// position is set if the sender holds coded packets.
	position *Position
}

func (m receiverJoin) encode() wire.Writer {
	w := m.begin(kindReceiverJoin)
	w.Uint8(m.ttl)
	if m.position != nil {
		writePosition(&w, *m.position)
	}
	return w
}

func readReceiverJoin(r *wire.Reader) receiverJoin {
	m := receiverJoin{streamID: readStreamID(r), ttl: r.Uint8()}
	if r.Len() > 0 {
		m.position = new(readPosition(r))
	}
	return m
}

func writePosition(w *wire.Writer, p Position) {
	w.Uint32(p.Generation)
	w.Uint32(p.Sequence)
	w.Uint8(p.Missing)
}

func readPosition(r *wire.Reader) Position {
	return Position{Generation: r.Uint32(), Sequence: r.Uint32(), Missing: r.Uint8()}
}

type refreshRequest struct {
	streamID
	ttl uint8
	// lifetime is how long the route lasted, and zero from a receiver that never had one.
	lifetime time.Duration
}

func (m refreshRequest) encode() wire.Writer {
	w := m.begin(kindRefreshRequest)
	w.Uint8(m.ttl)
	w.Uint32(uint32(milliseconds(m.lifetime, math.MaxUint32)))
	return w
}

func readRefreshRequest(r *wire.Reader) refreshRequest {
	return refreshRequest{streamID: readStreamID(r), ttl: r.Uint8(), lifetime: time.Duration(r.Uint32()) * time.Millisecond}
}

// dummy is the passive ACK of a receiver that relays nothing.
type dummy struct {
	streamID
	upstream protocols.NodeID
}

func (m dummy) encode() wire.Writer {
	w := m.begin(kindDummy)
	w.Node(m.upstream)
	return w
}

func readDummy(r *wire.Reader) dummy { return dummy{streamID: readStreamID(r), upstream: r.Node()} }

// repairRequest asks one neighbour for the coded packets that the sender lacks.
type repairRequest struct {
	streamID
	helper   protocols.NodeID
	position Position
}

func (m repairRequest) encode() wire.Writer {
	w := m.begin(kindRepairRequest)
	w.Node(m.helper)
	writePosition(&w, m.position)
	return w
}

func readRepairRequest(r *wire.Reader) repairRequest {
	return repairRequest{streamID: readStreamID(r), helper: r.Node(), position: readPosition(r)}
}
