package udp

import (
	"encoding/binary"
	"math/bits"

	"meshemu/internal/ipv4"
	"meshemu/protocols"
)

// SealIP writes an IP header without options into the start of packet, and returns the [PayloadSum]
// of what follows it.
func SealIP(h Header, protocol uint8, packet []byte) uint16 {
	put, ip := binary.BigEndian, packet[:ipv4.MinHeaderLen]
	clear(ip)
	ipv4.SetHeaderLen(ip, len(ip))
	ip[service], ip[ipv4.TTL], ip[ipv4.Protocol] = h.DSCP<<2, h.TTL, protocol
	put.PutUint16(ip[ipv4.Length:], uint16(len(packet)))
	put.PutUint16(ip[ipv4.ID:], h.ID)
	put.PutUint32(ip[ipv4.Source:], uint32(h.From))
	put.PutUint32(ip[ipv4.Destination:], uint32(h.To))
	SumHeader(ip)
	return PayloadSum(packet)
}

// PayloadSum returns the checksum of UDP and TCP, which is zero for a payload that holds the right one.
func PayloadSum(p protocols.Packet) uint16 {
	payload := ipv4.Payload(p)
	return checksum(uint64(p.Source())+uint64(p.Destination())+uint64(p[ipv4.Protocol])+uint64(len(payload)), payload)
}

// SumHeader writes the checksum of an IP header, which must be given whole and alone.
func SumHeader(header []byte) {
	clear(header[ipv4.Checksum:][:2])
	binary.BigEndian.PutUint16(header[ipv4.Checksum:], checksum(0, header))
}

// HeaderIntact reports whether the checksum of any packet's IP header is right.
func HeaderIntact(p protocols.Packet) bool { return checksum(0, p[:ipv4.HeaderLen(p)]) == 0 }

// checksum is that of RFC 1071, summed eight bytes at a time.
func checksum(sum uint64, b []byte) uint16 {
	var carry uint64
	for ; len(b) >= 32; b = b[32:] {
		sum, carry = bits.Add64(sum, binary.BigEndian.Uint64(b), 0)
		sum, carry = bits.Add64(sum, binary.BigEndian.Uint64(b[8:]), carry)
		sum, carry = bits.Add64(sum, binary.BigEndian.Uint64(b[16:]), carry)
		sum, carry = bits.Add64(sum, binary.BigEndian.Uint64(b[24:]), carry)
		sum, _ = bits.Add64(sum, 0, carry)
	}
	for len(b) > 0 {
		var word [8]byte
		b = b[copy(word[:], b):]
		sum, carry = bits.Add64(sum, binary.BigEndian.Uint64(word[:]), 0)
		sum += carry
	}
	for sum > 0xFFFF {
		sum = sum>>16 + sum&0xFFFF
	}
	return ^uint16(sum)
}
