package daemon

import (
	"encoding/binary"

	"meshemu/internal/udp"
	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
)

// IPv6 is UDP from a radio's link-local address, with the instance as the flow label.
type IPv6 struct {
	Port uint16
	// Group is where broadcasts go.
	Group [16]byte
}

// IPv6Overhead is the size of the IPv6 and UDP headers together.
const IPv6Overhead = udpAt + 8

const etherIPv6 protocols.EtherType = 0x86DD

const (
	protocolUDP = 17
	// versionAndClass starts the header: version 6, and the traffic class of network control.
	versionAndClass = 0x6C00

	lengthAt, protocolAt, hopLimitAt, sourceAt, udpAt = 4, 6, 7, 8, 40
)

// LinkLocal returns the address that a kernel derives from the radio's MAC address (RFC 4291, appendix A).
func LinkLocal(node protocols.NodeID, radio protocols.Radio) [16]byte {
	mac := udp.MAC(node, radio)
	return [16]byte{0xFE, 0x80, 8: mac[0] ^ 2, mac[1], mac[2], 0xFF, 0xFE, mac[3], mac[4], mac[5]}
}

func (e IPv6) seal(from protocols.NodeID, instance Instance, d Datagram) protocols.Frame {
	source, destination := LinkLocal(from, d.Peer.Radio), e.Group
	if d.Peer.To != protocols.Broadcast {
		destination = LinkLocal(d.Peer.To, d.Peer.Radio)
	}
	put, size := binary.BigEndian, IPv6Overhead+len(d.Payload)
	p := put.AppendUint32(make([]byte, 0, size), versionAndClass<<16|uint32(instance))
	p = append(put.AppendUint16(p, uint16(size-udpAt)), protocolUDP, d.TTL)
	p = append(append(p, source[:]...), destination[:]...)
	for _, field := range []uint16{e.Port, e.Port, uint16(size - udpAt), 0} {
		p = put.AppendUint16(p, field)
	}
	p = append(p, d.Payload...)
	checksum := ^sum(p)
	if checksum == 0 {
		checksum = 0xFFFF // IPv6 forbids a checksum of zero.
	}
	put.PutUint16(p[IPv6Overhead-2:], checksum)
	return protocols.Frame{To: d.Peer.To, Type: etherIPv6, Payload: p}
}

func (e IPv6) open(radio protocols.Radio, frame protocols.Frame) (Instance, Datagram, frameKind) {
	get, p := binary.BigEndian, frame.Payload
	switch {
	case frame.Type != etherIPv6:
		return 0, Datagram{}, foreign
	case len(p) < IPv6Overhead || int(get.Uint16(p[lengthAt:])) != len(p)-udpAt || p[protocolAt] != protocolUDP,
		get.Uint16(p[udpAt:]) != e.Port || get.Uint16(p[udpAt+2:]) != e.Port || sum(p) != 0xFFFF:
		return 0, Datagram{}, damaged
	}
	return Instance(get.Uint16(p[2:])), Datagram{forward.Hop{To: frame.From, Radio: radio}, p[hopLimitAt], p[IPv6Overhead:]}, intact
}

// sum adds up a packet's pseudo-header and its UDP datagram in ones' complement.
func sum(p []byte) uint16 {
	total := uint32(protocolUDP + len(p) - udpAt)
	for p = p[sourceAt:]; len(p) >= 2; p = p[2:] {
		total += uint32(binary.BigEndian.Uint16(p))
	}
	if len(p) == 1 {
		total += uint32(p[0]) << 8
	}
	total = total>>16 + total&0xFFFF
	return uint16(total>>16 + total)
}
