package olsr

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// MessageType is the first byte of a message. The values from 128 up are for private use.
type MessageType uint8

const (
	typeHello MessageType = 1
	typeTC    MessageType = 2
	typeMID   MessageType = 3
)

const (
	packetHeaderLen  = 4
	messageHeaderLen = 12
	addressLen       = 4
)

// Message is one message of an OLSR packet (RFC 3626, section 3.3).
type Message struct {
	Type     MessageType
	Validity time.Duration
	Origin   protocols.NodeID
	TTL      uint8
	Hops     uint8
	Sequence uint16
	Body     []byte
}

func (m *Message) size() int { return messageHeaderLen + len(m.Body) }

// marshalPacket packs as many of the messages as fit, and says how many that was.
func marshalPacket(sequence uint16, messages []Message) (packet []byte, packed int) {
	size := packetHeaderLen
	for packed < len(messages) && (packed == 0 || size+messages[packed].size() <= maxPacket) {
		size += messages[packed].size()
		packed++
	}
	w := make(wire.Writer, 0, size)
	w.Uint16(uint16(size))
	w.Uint16(sequence)
	for _, m := range messages[:packed] {
		w.Uint8(uint8(m.Type))
		w.Uint8(encodeTime(m.Validity))
		w.Uint16(uint16(m.size()))
		w.Uint32(uint32(m.Origin.Address()))
		w.Uint8(m.TTL)
		w.Uint8(m.Hops)
		w.Uint16(m.Sequence)
		w.Bytes(m.Body)
	}
	return w, packed
}

// parsePacket appends the packet's messages to dst. It stops at the first that is malformed.
func parsePacket(dst []Message, packet []byte, network *protocols.Network) []Message {
	r := wire.NewReader(packet, network)
	if int(r.Uint16()) != len(packet) {
		return dst
	}
	r.Uint16() // The packet's sequence number serves only link hysteresis.
	for r.Len() > 0 {
		m := Message{Type: MessageType(r.Uint8()), Validity: decodeTime(r.Uint8())}
		size := int(r.Uint16())
		origin, known := network.Owner(protocols.Address(r.Uint32()))
		m.Origin, m.TTL, m.Hops, m.Sequence = origin, r.Uint8(), r.Uint8(), r.Uint16()
		m.Body = r.Bytes(size - messageHeaderLen)
		if !r.OK() || !known || len(m.Body) > MaxBody {
			break
		}
		dst = append(dst, m)
	}
	return dst
}

// timeUnit is the RFC's scaling factor C.
const timeUnit = time.Second / 16

// decodeTime reads a byte that holds a mantissa a and an exponent b as C·(1 + a/16)·2^b.
func decodeTime(b uint8) time.Duration {
	return timeUnit * time.Duration(16+b>>4) / 16 << (b & 0x0F)
}

// encodeTime returns the byte for the shortest time that is not below d, or for the longest.
func encodeTime(d time.Duration) uint8 {
	var exponent uint8
	for exponent < 15 && decodeTime(0xF0|exponent) < d {
		exponent++
	}
	var mantissa uint8
	for mantissa < 15 && decodeTime(mantissa<<4|exponent) < d {
		mantissa++
	}
	return mantissa<<4 | exponent
}
