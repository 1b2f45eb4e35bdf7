// Package ether carries frames over the veths, as Ethernet frames on packet sockets.
//
// Towards a node a frame is exactly what its radio decoded. Towards the supervisor it is an [Uplink]:
// the frame that the node would like to send, with a trailer that says how.
package ether

import (
	"encoding/binary"

	"meshemu/internal/udp"
	"meshemu/protocols"
)

const (
	// headerLen is the size of an Ethernet header.
	headerLen = 14
	// MTU fits the largest payload with its trailer.
	MTU = protocols.MaxPayload + trailerLen

	sourceOffset = 6
	typeOffset   = 12
	// uplinkPrefix starts an uplink's source address, and tells it from whatever else a node's kernel or user may send.
	uplinkPrefix = 0x06
)

// AppendFrame appends the Ethernet form of a frame.
func AppendFrame(b []byte, radio protocols.Radio, frame protocols.Frame) []byte {
	to, from := udp.MAC(frame.To, radio), udp.MAC(frame.From, radio)
	b = append(append(b, to[:]...), from[:]...)
	return append(binary.BigEndian.AppendUint16(b, uint16(frame.Type)), frame.Payload...)
}

// ParseFrame is the inverse of AppendFrame. The payload is a copy.
func ParseFrame(b []byte) (protocols.Frame, bool) {
	if len(b) < headerLen || len(b) > headerLen+protocols.MaxPayload {
		return protocols.Frame{}, false
	}
	return protocols.Frame{
		To:      udp.MACOwner(b),
		From:    udp.MACOwner(b[sourceOffset:]),
		Type:    protocols.EtherType(binary.BigEndian.Uint16(b[typeOffset:])),
		Payload: append([]byte(nil), b[headerLen:]...),
	}, true
}
