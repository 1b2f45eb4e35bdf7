// Package wire writes a protocol's headers, reads them safely, and compares sequence numbers.
// Integers are big-endian.
package wire

import (
	"encoding/binary"

	"meshemu/protocols"
)

// Kind is the first byte of every protocols.EtherMesh payload. Each family of protocols numbers its
// messages upwards from its own base, and has sixteen.
type Kind uint8

// The first Kind of each family.
const (
	LinkState  Kind = 0x10
	MORE       Kind = 0x20
	ExOR       Kind = 0x30
	SOR        Kind = 0x40
	COPE       Kind = 0x50
	CANCAR     Kind = 0x60
	Controller Kind = 0x70
	OpenCoding Kind = 0x80
	Multipath  Kind = 0x90
	ODMRP      Kind = 0xA0
	NCE        Kind = 0xB0
	Braid      Kind = 0xC0
	// Custom is for the protocols of other modules. No built-in one will use its sixteen.
	Custom Kind = 0xF0
)

// FrameOverhead is what a frame adds to its payload on the air, in bytes.
const FrameOverhead = 36

// Flag returns the bit if it is set, and otherwise zero.
func Flag(set bool, bit uint8) uint8 {
	if set {
		return bit
	}
	return 0
}

// Writer builds a payload.
type Writer []byte

// Begin starts a payload of that kind, with room for size more bytes.
func Begin(kind Kind, size int) Writer { return append(make(Writer, 0, 1+size), byte(kind)) }

// Uint8 appends one byte.
func (w *Writer) Uint8(v uint8) { *w = append(*w, v) }

// Uint16 appends two bytes.
func (w *Writer) Uint16(v uint16) { *w = binary.BigEndian.AppendUint16(*w, v) }

// Uint32 appends four bytes.
func (w *Writer) Uint32(v uint32) { *w = binary.BigEndian.AppendUint32(*w, v) }

// Node appends a node id in two bytes.
func (w *Writer) Node(id protocols.NodeID) { w.Uint16(uint16(id)) }

// Bytes appends b as it is.
func (w *Writer) Bytes(b []byte) { *w = append(*w, b...) }

// To wraps the payload in a frame for a neighbour, or for protocols.Broadcast.
func (w *Writer) To(node protocols.NodeID) protocols.Frame {
	return protocols.Frame{To: node, Type: protocols.EtherMesh, Payload: *w}
}

// Reader takes a payload apart. After a read past the end, or of a node that does not exist, it
// returns zeros and OK is false, so a parser checks once, before it acts.
type Reader struct {
	rest  []byte
	nodes int
	bad   bool
}

// Open returns the frame's kind and a reader for what follows it. The kind is zero for other frames.
func Open(f protocols.Frame, network *protocols.Network) (Kind, Reader) {
	if f.Type != protocols.EtherMesh || len(f.Payload) == 0 {
		return 0, Reader{bad: true}
	}
	return Kind(f.Payload[0]), NewReader(f.Payload[1:], network)
}

// NewReader reads b.
func NewReader(b []byte, network *protocols.Network) Reader {
	return Reader{rest: b, nodes: network.Size()}
}

// OK reports whether every read so far was good.
func (r *Reader) OK() bool { return !r.bad }

// Reject marks the payload as malformed.
func (r *Reader) Reject() { r.rest, r.bad = nil, true }

// Len returns the number of unread bytes.
func (r *Reader) Len() int { return len(r.rest) }

// Bytes returns the next n bytes without copying them, or nil if there are fewer.
func (r *Reader) Bytes(n int) []byte {
	if n < 0 || n > len(r.rest) {
		r.Reject()
		return nil
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

// Rest returns all the unread bytes.
func (r *Reader) Rest() []byte { return r.Bytes(len(r.rest)) }

// Uint8 reads one byte.
func (r *Reader) Uint8() uint8 {
	if b := r.Bytes(1); b != nil {
		return b[0]
	}
	return 0
}

// Uint16 reads two bytes.
func (r *Reader) Uint16() uint16 {
	if b := r.Bytes(2); b != nil {
		return binary.BigEndian.Uint16(b)
	}
	return 0
}

// Uint32 reads four bytes.
func (r *Reader) Uint32() uint32 {
	if b := r.Bytes(4); b != nil {
		return binary.BigEndian.Uint32(b)
	}
	return 0
}

// Node reads the two-byte id of a node that exists.
func (r *Reader) Node() protocols.NodeID { return r.Known(protocols.NodeID(r.Uint16())) }

// Known rejects the payload unless the node exists. It is for ids that are not sent in two bytes.
func (r *Reader) Known(id protocols.NodeID) protocols.NodeID {
	if int(id) >= r.nodes {
		r.Reject()
		return 0
	}
	return id
}
