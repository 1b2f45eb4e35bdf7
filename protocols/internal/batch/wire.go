package batch

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

// A protocol's kinds of frame, counted from its family's first.
const (
	// kindData is sent opportunistically. The others are routed hop by hop.
	kindData wire.Kind = iota
	kindAck
	kindToSource
	kindToDestination
	// kindNotice takes a flow's newest id to a source that seems to have restarted.
	kindNotice
)

// firstKind is moved up in a mesh with two-byte node ids, so that a capture can be read by itself.
func firstKind(family wire.Kind, network *protocols.Network) wire.Kind {
	const wideIDs = 8
	if NodeLen(network) > 1 {
		return family + wideIDs
	}
	return family
}

// header begins every frame: the kind, the flow's two ends and the batch's id; then the batch's
// size, except in an ACK or a notice; then, in a routed frame, the hops that it has left.
type header struct {
	kind wire.Kind
	flow routing.Flow
	id   ID
	size int
	hops uint8
}

const maxHeaderLen = 11

func (h header) hasSize() bool { return h.kind != kindAck && h.kind != kindNotice }

// target returns where a routed frame is going.
func (h header) target() protocols.NodeID {
	if h.kind == kindToDestination {
		return h.flow.To
	}
	return h.flow.From
}

func (h header) write(family wire.Kind, network *protocols.Network, bodyLen int) wire.Writer {
	w := wire.Begin(firstKind(family, network)+h.kind, maxHeaderLen-1+bodyLen)
	WriteNode(&w, network, h.flow.From)
	WriteNode(&w, network, h.flow.To)
	w.Uint32(uint32(h.id))
	if h.hasSize() {
		w.Uint8(uint8(h.size))
	}
	if h.kind != kindData {
		w.Uint8(h.hops)
	}
	return w
}

// readHeader reports whether the frame is one of the family's, and leaves r at its body.
func readHeader(family wire.Kind, network *protocols.Network, frame protocols.Frame, r *wire.Reader) (header, bool) {
	var kind wire.Kind
	kind, *r = wire.Open(frame, network)
	h := header{kind: kind - firstKind(family, network)}
	if h.kind > kindNotice {
		return h, false
	}
	h.flow = routing.Flow{From: ReadNode(r, network), To: ReadNode(r, network)}
	h.id = ID(r.Uint32())
	if h.hasSize() {
		if h.size = int(r.Uint8()); h.size == 0 || h.size > maxSize {
			r.Reject()
		}
	}
	if h.kind != kindData {
		h.hops = r.Uint8()
	}
	return h, r.OK() && h.flow.From != h.flow.To
}

// Fits reports whether a body of that length fits in a frame.
func Fits(bodyLen int) bool { return maxHeaderLen+bodyLen <= protocols.MaxPayload }

// FrameTime is roughly how long it takes to win the air and send a payload of that length. It
// scales timeouts to the radio's rate.
func FrameTime(network *protocols.Network, payloadLen int) time.Duration {
	// The preamble, DIFS and mean backoff of 802.11b, the slowest standard.
	const access = 550 * time.Microsecond
	return access + time.Duration(payloadLen+wire.FrameOverhead)*8*time.Second/time.Duration(network.Rate)
}
