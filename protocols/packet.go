package protocols

import (
	"encoding/binary"
	"slices"
)

// Packet is a whole IPv4 packet. Bytes from the air become one through [ParsePacket].
type Packet []byte

const (
	ipHeaderLen = 20
	ttlOffset   = 8
	sumOffset   = 10
)

// ParsePacket returns the IPv4 packet at the start of b, without any padding that follows it.
func ParsePacket(b []byte) (Packet, bool) {
	if len(b) < ipHeaderLen || b[0]>>4 != 4 {
		return nil, false
	}
	header, total := int(b[0]&0x0F)*4, int(binary.BigEndian.Uint16(b[2:]))
	if header < ipHeaderLen || total < header || total > len(b) || total > MaxPacket {
		return nil, false
	}
	return Packet(b[:total:total]), true
}

// Source returns the sender's address.
func (p Packet) Source() Address { return Address(binary.BigEndian.Uint32(p[12:])) }

// Destination returns the address of a node or a group, or BroadcastAddress.
func (p Packet) Destination() Address { return Address(binary.BigEndian.Uint32(p[16:])) }

// Forwarded returns a copy with its time to live lowered by one, or false if that has run out.
func (p Packet) Forwarded() (Packet, bool) {
	if p[ttlOffset] <= 1 {
		return nil, false
	}
	next := slices.Clone(p)
	next[ttlOffset]--
	// Incremental update of the header checksum, by RFC 1141.
	sum := uint32(binary.BigEndian.Uint16(next[sumOffset:])) + 0x0100
	if sum >= 0xFFFF {
		sum++
	}
	binary.BigEndian.PutUint16(next[sumOffset:], uint16(sum))
	return next, true
}
