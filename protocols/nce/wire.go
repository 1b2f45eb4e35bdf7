package nce

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/rlnc"
	"meshemu/protocols/parts/wire"
)

// kindCoded begins a body. An uncoded one begins with the IP version.
const kindCoded = wire.NCE

const bodyHeaderLen = 9

// body is the paper's c(g, s): a combination of the frames from generation to generation + span - 1.
type body struct {
	generation uint32
	span       int
	rlnc.Coded
}

// append writes the whole vector, zeros included: the paper's packets always have room for the largest.
func (c body) append(b []byte) []byte {
	w := wire.Writer(slices.Grow(b, bodyHeaderLen+len(c.Vector)+len(c.Payload)))
	w.Uint8(uint8(kindCoded))
	w.Uint32(c.generation)
	w.Uint8(uint8(c.span))
	w.Uint8(uint8(len(c.Vector)))
	w.Uint16(uint16(len(c.Payload)))
	w.Bytes(c.Vector)
	w.Bytes(c.Payload)
	return w
}

// parseBody cuts the vector down to the span.
func parseBody(b []byte, limit int, network *protocols.Network) (body, bool) {
	r := wire.NewReader(b, network)
	kind := wire.Kind(r.Uint8())
	c := body{generation: r.Uint32(), span: int(r.Uint8())}
	vectorLen, payloadLen := int(r.Uint8()), int(r.Uint16())
	c.Vector, c.Payload = r.Bytes(vectorLen), r.Bytes(payloadLen)
	if !r.OK() || kind != kindCoded || vectorLen != limit || c.span == 0 || c.span > limit || payloadLen > protocols.MaxPacket {
		return body{}, false
	}
	c.Vector = c.Vector[:c.span]
	return c, true
}
