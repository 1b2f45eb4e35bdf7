package linkstate

import (
	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// kindBulletin marks a bulletin that has a frame to itself.
const kindBulletin = wire.LinkState + 1

const (
	advertHeaderLen = 5
	// notHeld is the age that a summary gives for a node whose advertisement its sender lacks.
	notHeld = 0xFF
)

// bulletin is the one message of flooding. It travels in a probe or in a frame of its own.
type bulletin struct {
	sent stamp
	// ages is the summary: how old the sender's advertisements are, for the nodes from first on.
	first protocols.NodeID
	ages  []byte
	// adverts have their bodies still encoded, when read.
	adverts []advert
}

func (b *bulletin) write(w *wire.Writer) {
	w.Uint32(uint32(b.sent))
	w.Node(b.first)
	w.Uint8(uint8(len(b.ages)))
	w.Bytes(b.ages)
	for i := range b.adverts {
		a := &b.adverts[i]
		w.Node(a.origin)
		w.Uint8(uint8(b.sent - a.made))
		w.Uint16(uint16(len(a.body)))
		w.Bytes(a.body)
	}
}

// read replaces the bulletin's contents, and reports whether they are well formed.
func (b *bulletin) read(r *wire.Reader) bool {
	b.sent, b.first = stamp(r.Uint32()), r.Node()
	if b.ages = r.Bytes(int(r.Uint8())); len(b.ages) > 0 {
		r.Known(b.first + protocols.NodeID(len(b.ages)-1))
	}
	b.adverts = b.adverts[:0]
	for r.Len() > 0 {
		origin, age, length := r.Node(), stamp(r.Uint8()), r.Uint16()
		b.adverts = append(b.adverts, advert{origin: origin, made: b.sent - age, body: r.Bytes(int(length))})
	}
	return r.OK()
}

// redate replaces the 32 bits of time that were read with the whole stamp.
func (b *bulletin) redate(sent stamp) {
	for i := range b.adverts {
		b.adverts[i].made += sent - b.sent
	}
	b.sent = sent
}
