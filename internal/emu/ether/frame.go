// Package ether carries frames over the veths, as Ethernet frames on packet sockets.
//
// Towards a node a frame is exactly what its radio decoded. Towards the medium it is an [Uplink]:
// the frame that the node would like to send, with a trailer that says how.
package ether

import (
	"encoding/binary"

	"meshemu/protocols"
)

const (
	// HeaderLen is the size of an Ethernet header.
	HeaderLen = 14
	// MTU fits the largest payload with its trailer.
	MTU = protocols.MaxPayload + trailerLen

	addressLen   = 6
	sourceOffset = 6
	typeOffset   = 12
	// Both prefixes are locally administered. Uplinks have their own, which tells them from
	// whatever else a node's kernel or user may send.
	radioPrefix  = 0x02
	uplinkPrefix = 0x06
)

// Address returns the hardware address of a node's radio, such as 02:00:00:00:00:01.
func Address(node protocols.NodeID, radio protocols.Radio) [addressLen]byte {
	if node == protocols.Broadcast {
		return [addressLen]byte{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}
	}
	return [addressLen]byte{radioPrefix, 0, 0, byte(radio), byte((node + 1) >> 8), byte(node + 1)}
}

// owner is the inverse of Address. Every group address counts as a broadcast.
func owner(address []byte) protocols.NodeID {
	if address[0]&1 != 0 {
		return protocols.Broadcast
	}
	return protocols.NodeID(binary.BigEndian.Uint16(address[4:])) - 1
}

// AppendFrame appends the Ethernet form of a frame.
func AppendFrame(b []byte, radio protocols.Radio, frame protocols.Frame) []byte {
	to, from := Address(frame.To, radio), Address(frame.From, radio)
	b = append(append(b, to[:]...), from[:]...)
	return append(binary.BigEndian.AppendUint16(b, uint16(frame.Type)), frame.Payload...)
}

// ParseFrame is the inverse of AppendFrame. The payload is a copy.
func ParseFrame(b []byte) (protocols.Frame, bool) {
	if len(b) < HeaderLen || len(b) > HeaderLen+protocols.MaxPayload {
		return protocols.Frame{}, false
	}
	return protocols.Frame{
		To:      owner(b),
		From:    owner(b[sourceOffset:]),
		Type:    protocols.EtherType(binary.BigEndian.Uint16(b[typeOffset:])),
		Payload: append([]byte(nil), b[HeaderLen:]...),
	}, true
}
