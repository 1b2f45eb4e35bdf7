package hosted

import (
	"encoding/binary"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/stack"
	"meshemu/internal/ipv4"
	"meshemu/internal/udp"
	"meshemu/protocols"
)

// timeExceeded returns the message (RFC 792) with which a node answers a program's packet whose time
// to live has run out there, or false where RFC 1812 forbids one.
func timeExceeded(from protocols.Address, p protocols.Packet) (protocols.Packet, bool) {
	const echoReply, echo, exceeded, messageLen, quotedLen, ttl = 0, 8, 11, 8, 8, 64
	payload, get := ipv4.Payload(p), binary.BigEndian
	_, unicast := p.Destination().Node()
	if !unicast || isBroadcastCopy(p) || get.Uint16(p[ipv4.ID+2:])<<3 != 0 || len(payload) < quotedLen {
		return nil, false
	}
	if icmp := p[ipv4.Protocol] == unix.IPPROTO_ICMP; icmp && payload[0] != echo && payload[0] != echoReply || !icmp && stack.IsFlowPort(get.Uint16(payload[2:])) {
		return nil, false
	}
	answer := append(make([]byte, ipv4.MinHeaderLen+messageLen), p[:ipv4.HeaderLen(p)+quotedLen]...)
	answer[ipv4.TTL], answer[ipv4.Protocol], answer[ipv4.MinHeaderLen] = ttl, unix.IPPROTO_ICMP, exceeded
	copy(answer[ipv4.ID:], p[ipv4.ID:][:2])
	get.PutUint32(answer[ipv4.Source:], uint32(from))
	get.PutUint32(answer[ipv4.Destination:], uint32(p.Source()))
	// The sum is the same wherever its field lies, so that of a header serves.
	message := answer[ipv4.MinHeaderLen:]
	summed := append(make([]byte, ipv4.MinHeaderLen), message...)
	udp.SumHeader(summed)
	copy(message[2:], summed[ipv4.Checksum:][:2])
	return reseal(answer, ipv4.MinHeaderLen), true
}

// givesUpReassembly tells the one message that the kernel sends by its own clock.
func givesUpReassembly(p protocols.Packet) bool {
	payload := ipv4.Payload(p)
	return p[ipv4.Protocol] == unix.IPPROTO_ICMP && !ipv4.IsFragment(p) && len(payload) > 1 && payload[0] == 11 && payload[1] == 1
}
