package udp

import (
	"encoding/binary"
	"math"
	"math/bits"

	"meshemu/internal/ipv4"
	"meshemu/protocols"
)

// SealIP writes an IP header without options into the start of packet, and returns the [PayloadSum]
// of what follows it.
func SealIP(h Header, protocol uint8, packet []byte) uint16 {
	writeIP(h, protocol, packet)
	return PayloadSum(packet)
}

func writeIP(h Header, protocol uint8, packet []byte) {
	put, ip := binary.BigEndian, packet[:ipv4.MinHeaderLen]
	clear(ip)
	ipv4.SetHeaderLen(ip, len(ip))
	ip[service], ip[ipv4.TTL], ip[ipv4.Protocol] = h.DSCP<<2, h.TTL, protocol
	put.PutUint16(ip[ipv4.Length:], uint16(len(packet)))
	put.PutUint16(ip[ipv4.ID:], h.ID)
	put.PutUint32(ip[ipv4.Source:], uint32(h.From))
	put.PutUint32(ip[ipv4.Destination:], uint32(h.To))
	SumHeader(ip)
}

// PayloadSum returns the checksum of UDP and TCP, which is zero for a payload that holds the right one.
func PayloadSum(p protocols.Packet) uint16 { return payloadSum(p, Tail{}) }

func payloadSum(p protocols.Packet, tail Tail) uint16 {
	payload := ipv4.Payload(p)
	pseudo := uint64(p.Source()) + uint64(p.Destination()) + uint64(p[ipv4.Protocol]) + uint64(len(payload))
	return checksum(pseudo+tail.sum, payload[:len(payload)-tail.size])
}

// SumHeader writes the checksum of an IP header, which must be given whole and alone.
func SumHeader(header []byte) {
	clear(header[ipv4.Checksum:][:2])
	binary.BigEndian.PutUint16(header[ipv4.Checksum:], checksum(0, header))
}

// HeaderIntact reports whether the checksum of any packet's IP header is right.
func HeaderIntact(p protocols.Packet) bool { return checksum(0, p[:ipv4.HeaderLen(p)]) == 0 }

// checksum is that of RFC 1071. The sum does not depend on the order of bytes, so it is taken eight at a
// time in the order that processors load them, and swapped once.
func checksum(start uint64, b []byte) uint16 {
	get, sum := binary.LittleEndian, bits.ReverseBytes64(start)
	var carry uint64
	for ; len(b) >= 64; b = b[64:] {
		sum, carry = bits.Add64(sum, get.Uint64(b), 0)
		sum, carry = bits.Add64(sum, get.Uint64(b[8:]), carry)
		sum, carry = bits.Add64(sum, get.Uint64(b[16:]), carry)
		sum, carry = bits.Add64(sum, get.Uint64(b[24:]), carry)
		sum, carry = bits.Add64(sum, get.Uint64(b[32:]), carry)
		sum, carry = bits.Add64(sum, get.Uint64(b[40:]), carry)
		sum, carry = bits.Add64(sum, get.Uint64(b[48:]), carry)
		sum, carry = bits.Add64(sum, get.Uint64(b[56:]), carry)
		sum, carry = bits.Add64(sum, 0, carry)
		sum += carry
	}
	sum = sum>>32 + sum&math.MaxUint32
	for ; len(b) >= 8; b = b[8:] {
		word := get.Uint64(b)
		sum += word>>32 + word&math.MaxUint32
	}
	if len(b) >= 4 {
		sum, b = sum+uint64(get.Uint32(b)), b[4:]
	}
	for i, last := range b {
		sum += uint64(last) << (8 * i)
	}
	// Adding a word to itself with its halves swapped leaves their sum, carry included, in the upper one.
	half := uint32((sum + bits.RotateLeft64(sum, 32)) >> 32)
	return ^bits.ReverseBytes16(uint16((half + bits.RotateLeft32(half, 16)) >> 16))
}
