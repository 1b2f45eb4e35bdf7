// Package udp builds and opens IPv4/UDP packets, with real checksums, and gives each radio its MAC address.
package udp

import (
	"encoding/binary"
	"math/bits"

	"meshemu/internal/ipv4"
	"meshemu/protocols"
)

// Overhead is the size of the IPv4 and UDP headers together.
const Overhead = ipv4.MinHeaderLen + udpHeaderLen

const (
	udpHeaderLen = 8
	protocolUDP  = 17
)

// Header holds the fields of both headers that are ours to choose.
type Header struct {
	From, To         protocols.Address
	FromPort, ToPort uint16
	ID               uint16
	TTL              uint8
}

// Build returns a packet that carries a copy of payload.
func Build(h Header, payload []byte) protocols.Packet {
	packet := make([]byte, Overhead+len(payload))
	copy(packet[Overhead:], payload)
	return Seal(h, packet)
}

// Seal writes the headers into the first Overhead bytes of packet, whose payload is already in place.
func Seal(h Header, packet []byte) protocols.Packet {
	put := binary.BigEndian
	ip, datagram := packet[:ipv4.MinHeaderLen], packet[ipv4.MinHeaderLen:]
	clear(packet[:Overhead])
	ipv4.SetHeaderLen(ip, len(ip))
	ip[ipv4.TTL], ip[ipv4.Protocol] = h.TTL, protocolUDP
	put.PutUint16(ip[ipv4.Length:], uint16(len(packet)))
	put.PutUint16(ip[ipv4.ID:], h.ID)
	put.PutUint32(ip[ipv4.Source:], uint32(h.From))
	put.PutUint32(ip[ipv4.Destination:], uint32(h.To))
	SumHeader(ip)

	put.PutUint16(datagram, h.FromPort)
	put.PutUint16(datagram[2:], h.ToPort)
	put.PutUint16(datagram[4:], uint16(len(datagram)))
	sum := checksum(pseudoHeader(h, datagram), datagram)
	if sum == 0 {
		sum = 0xFFFF // Zero would mean that there is no checksum.
	}
	put.PutUint16(datagram[6:], sum)
	return packet
}

// Open returns the headers and payload of an unfragmented UDP packet. It verifies no checksum.
func Open(p protocols.Packet) (Header, []byte, bool) {
	get := binary.BigEndian
	if len(p) < Overhead || p[ipv4.Protocol] != protocolUDP || ipv4.IsFragment(p) {
		return Header{}, nil, false
	}
	datagram := ipv4.Payload(p)
	if len(datagram) < udpHeaderLen || int(get.Uint16(datagram[4:])) != len(datagram) {
		return Header{}, nil, false
	}
	return Header{
		From: p.Source(), To: p.Destination(),
		FromPort: get.Uint16(datagram), ToPort: get.Uint16(datagram[2:]),
		ID: get.Uint16(p[ipv4.ID:]), TTL: p[ipv4.TTL],
	}, datagram[udpHeaderLen:], true
}

// SumHeader writes the checksum of an IP header, which must be given whole and alone.
func SumHeader(header []byte) {
	clear(header[ipv4.Checksum:][:2])
	binary.BigEndian.PutUint16(header[ipv4.Checksum:], checksum(0, header))
}

// HeaderIntact reports whether the checksum of any packet's IP header is right.
func HeaderIntact(p protocols.Packet) bool { return checksum(0, p[:ipv4.HeaderLen(p)]) == 0 }

// Intact reports whether p is a UDP packet whose checksums are right.
func Intact(p protocols.Packet) bool {
	h, payload, ok := Open(p)
	if !ok {
		return false
	}
	datagram := p[len(p)-len(payload)-udpHeaderLen:]
	unsummed := binary.BigEndian.Uint16(datagram[6:]) == 0
	return HeaderIntact(p) && (unsummed || checksum(pseudoHeader(h, datagram), datagram) == 0)
}

func pseudoHeader(h Header, datagram []byte) uint64 {
	return uint64(h.From) + uint64(h.To) + protocolUDP + uint64(len(datagram))
}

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
