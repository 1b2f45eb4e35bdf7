package hosted

import (
	"encoding/binary"

	"meshemu/internal/ipv4"
	"meshemu/internal/udp"
	"meshemu/protocols"
)

// reseal sets the lengths and the checksum of a header that was changed.
func reseal(p protocols.Packet, header int) protocols.Packet {
	ipv4.SetHeaderLen(p, header)
	binary.BigEndian.PutUint16(p[ipv4.Length:], uint16(len(p)))
	udp.SumHeader(p[:header])
	return p
}

// membership reads an IGMPv2 message (RFC 2236), with which the kernel reports a socket's join or leave.
func membership(p protocols.Packet) (group protocols.Address, joined, ok bool) {
	const report, leave, messageLen = 0x16, 0x17, 8
	message := ipv4.Payload(p)
	if len(message) < messageLen || message[0] != report && message[0] != leave {
		return 0, false, false
	}
	group = protocols.Address(binary.BigEndian.Uint32(message[4:]))
	return group, message[0] == report, group.IsGroup()
}
