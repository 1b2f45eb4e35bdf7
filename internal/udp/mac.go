package udp

import (
	"encoding/binary"

	"meshemu/protocols"
)

// MAC returns the address of one of a node's radios, in captures and on veths alike, such as 02:00:00:00:00:01.
func MAC(node protocols.NodeID, radio protocols.Radio) [6]byte {
	if node == protocols.Broadcast {
		return [6]byte{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}
	}
	return [6]byte{0x02, 0, 0, byte(radio), byte((node + 1) >> 8), byte(node + 1)}
}

// MACOwner is the inverse of MAC. Every group address counts as a broadcast.
func MACOwner(address []byte) protocols.NodeID {
	if address[0]&1 != 0 {
		return protocols.Broadcast
	}
	return protocols.NodeID(binary.BigEndian.Uint16(address[4:])) - 1
}
