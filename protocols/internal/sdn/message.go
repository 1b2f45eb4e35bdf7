package sdn

import (
	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

// The control plane's own messages.
const (
	kindPacketOut = wire.Controller + iota
	kindAck
	// kindLinks is a PACKET_IN that reports a router's links, and kindRequest one that asks for a rule.
	kindLinks
	kindRequest
	kindModifyState
	kindFlowRemoved
)

// The first byte of a kindRequest.
const (
	requestMiss uint8 = iota
	requestRefresh
)

// The first byte of a kindModifyState.
const (
	commandSet uint8 = iota
	commandDelete
	commandRefuse
)

// Message passes between a router and the controller. It states the latest of its kind about its
// flow: it replaces an earlier one that is still being repeated, and is never overtaken by one.
type Message struct {
	// Kind is of the family wire.Controller, or from wire.OpenCoding + 1 on.
	Kind wire.Kind
	Flow routing.Flow
	Body []byte
}

// routine reports whether no packet is waiting for the message.
func (m Message) routine() bool {
	return m.Kind == kindLinks || m.Kind == kindFlowRemoved || m.Kind == kindRequest && m.Body[0] == requestRefresh
}

func routed(kind wire.Kind) bool {
	return kind > kindPacketOut && kind <= kindFlowRemoved || kind > wire.OpenCoding && kind < wire.OpenCoding+16
}

// envelope is a Message on its way.
type envelope struct {
	Message
	// down is true from the controller, and false towards it.
	down     bool
	wantsAck bool
	serial   uint32
	// path begins at the router's end. Going up it grows by each sender. Going down it loses each sender.
	path []protocols.NodeID
}

const (
	flagDown = 1 << iota
	flagWantsAck
)

func (e *envelope) router() protocols.NodeID { return e.path[0] }

// subject returns the message's kind, or for an acknowledgement the kind that it answers.
func (e *envelope) subject() wire.Kind {
	if e.Kind == kindAck && len(e.Body) > 0 {
		return wire.Kind(e.Body[0])
	}
	return e.Kind
}

func (e *envelope) frame(to protocols.NodeID) protocols.Frame {
	w := wire.Begin(e.Kind, 10+2*len(e.path)+len(e.Body))
	w.Uint8(wire.Flag(e.down, flagDown) | wire.Flag(e.wantsAck, flagWantsAck))
	w.Uint32(e.serial)
	WriteFlow(&w, e.Flow)
	w.Uint8(uint8(len(e.path)))
	for _, node := range e.path {
		w.Node(node)
	}
	w.Bytes(e.Body)
	return w.To(to)
}

// maxBody leaves room in a frame for the longest path.
const maxBody = protocols.MaxPayload - 11 - 2*maxSteps

func readEnvelope(kind wire.Kind, r *wire.Reader) (*envelope, bool) {
	flags := r.Uint8()
	e := &envelope{down: flags&flagDown != 0, wantsAck: flags&flagWantsAck != 0, serial: r.Uint32()}
	e.Kind, e.Flow = kind, ReadFlow(r)
	e.path = make([]protocols.NodeID, r.Uint8())
	for i := range e.path {
		e.path[i] = r.Node()
	}
	e.Body = r.Rest()
	return e, r.OK() && len(e.path) > 0 && len(e.Body) <= maxBody
}

// WriteFlow appends a flow to a payload.
func WriteFlow(w *wire.Writer, f routing.Flow) {
	w.Node(f.From)
	w.Node(f.To)
}

// ReadFlow reads what WriteFlow wrote.
func ReadFlow(r *wire.Reader) routing.Flow { return routing.Flow{From: r.Node(), To: r.Node()} }
