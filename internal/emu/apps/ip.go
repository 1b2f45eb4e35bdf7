package apps

import (
	"encoding/binary"

	"meshemu/internal/udp"
	"meshemu/protocols"
)

// Places in an IPv4 header.
const (
	lengthOffset   = 2
	ttlOffset      = 8
	protocolOffset = 9
	optionsOffset  = 20
	longestHeader  = 60
)

func headerLen(p protocols.Packet) int { return int(p[0]&0x0F) * 4 }

// reseal sets the lengths and the checksum of a header that was changed.
func reseal(p protocols.Packet, header int) protocols.Packet {
	p[0] = 4<<4 | byte(header/4)
	binary.BigEndian.PutUint16(p[lengthOffset:], uint16(len(p)))
	udp.SumHeader(p[:header])
	return p
}

// membership reads an IGMPv2 message (RFC 2236), with which the kernel reports a socket's join or leave.
func membership(p protocols.Packet) (group protocols.Address, joined, ok bool) {
	const report, leave, messageLen = 0x16, 0x17, 8
	message := p[headerLen(p):]
	if len(message) < messageLen || message[0] != report && message[0] != leave {
		return 0, false, false
	}
	group = protocols.Address(binary.BigEndian.Uint32(message[4:]))
	return group, message[0] == report, group.IsGroup()
}
