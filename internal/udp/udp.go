// Package udp builds and opens IPv4/UDP packets, with real checksums, and gives each radio its MAC address.
package udp

import (
	"encoding/binary"

	"meshemu/internal/ipv4"
	"meshemu/protocols"
)

// Overhead is the size of the IPv4 and UDP headers together.
const Overhead = ipv4.MinHeaderLen + udpHeaderLen

const (
	udpHeaderLen = 8
	protocolUDP  = 17
	// service is the offset of the DSCP in an IP header.
	service = 1
)

// Header holds the fields of both headers that are ours to choose.
type Header struct {
	From, To         protocols.Address
	FromPort, ToPort uint16
	ID               uint16
	TTL, DSCP        uint8
}

// Build returns a packet that carries a copy of payload.
func Build(h Header, payload []byte) protocols.Packet {
	packet := make([]byte, Overhead+len(payload))
	copy(packet[Overhead:], payload)
	return Seal(h, packet)
}

// Seal writes the headers into the first Overhead bytes of packet, whose payload is already in place.
func Seal(h Header, packet []byte) protocols.Packet { return SealWith(h, packet, Tail{}) }

// SealWith is Seal for a packet with a known tail.
func SealWith(h Header, packet []byte, tail Tail) protocols.Packet {
	put, datagram := binary.BigEndian, packet[ipv4.MinHeaderLen:]
	clear(datagram[:udpHeaderLen])
	put.PutUint16(datagram, h.FromPort)
	put.PutUint16(datagram[2:], h.ToPort)
	put.PutUint16(datagram[4:], uint16(len(datagram)))
	writeIP(h, protocolUDP, packet)
	sum := payloadSum(packet, tail)
	if sum == 0 {
		sum = 0xFFFF // Zero would mean that there is no checksum.
	}
	put.PutUint16(datagram[6:], sum)
	return packet
}

// Open returns the headers and payload of an unfragmented UDP packet. It verifies no checksum.
func Open(p protocols.Packet) (Header, []byte, bool) {
	from, to, payload, ok := Ports(p)
	if !ok {
		return Header{}, nil, false
	}
	return Header{
		From: p.Source(), To: p.Destination(),
		FromPort: from, ToPort: to,
		ID: binary.BigEndian.Uint16(p[ipv4.ID:]), TTL: p[ipv4.TTL], DSCP: p[service] >> 2,
	}, payload, true
}

// Ports is Open for those who need no more of the header, and are in a hurry.
func Ports(p protocols.Packet) (from, to uint16, payload []byte, ok bool) {
	get := binary.BigEndian
	if len(p) < Overhead || p[ipv4.Protocol] != protocolUDP || ipv4.IsFragment(p) {
		return 0, 0, nil, false
	}
	datagram := ipv4.Payload(p)
	if len(datagram) < udpHeaderLen || int(get.Uint16(datagram[4:])) != len(datagram) {
		return 0, 0, nil, false
	}
	return get.Uint16(datagram), get.Uint16(datagram[2:]), datagram[udpHeaderLen:], true
}

// IsUsual reports whether p is a whole UDP packet without IP options, from and to a port. It is the
// quickest test of all, and needs at least Overhead bytes.
func IsUsual(p protocols.Packet, port uint16) bool {
	// From the version to the fragment's offset, the fields that must be as in usual.
	const fields, usual = 0xFF00_0000_0000_3FFF, 0x45 << 56
	get := binary.BigEndian
	return get.Uint64(p)&fields == usual && p[ipv4.Protocol] == protocolUDP &&
		get.Uint64(p[ipv4.MinHeaderLen:Overhead])>>16 == uint64(port)*(1<<32|1<<16)+uint64(len(p)-ipv4.MinHeaderLen)
}

// Intact reports whether p is a UDP packet whose checksums are right.
func Intact(p protocols.Packet) bool { return IntactWith(p, Tail{}) }

// IntactWith is Intact for a packet with a known tail.
func IntactWith(p protocols.Packet, tail Tail) bool {
	_, _, payload, ok := Ports(p)
	if !ok {
		return false
	}
	unsummed := binary.BigEndian.Uint16(p[len(p)-len(payload)-2:]) == 0
	return HeaderIntact(p) && (unsummed || payloadSum(p, tail) == 0)
}
