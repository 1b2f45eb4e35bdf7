package stack

import (
	"encoding/binary"

	"meshemu/internal/ipv4"
	"meshemu/internal/udp"
)

// Numbering counts off the identification fields of the packets that a node's kernel makes. The
// kernel draws them at random, so no run on the virtual clock would repeat.
type Numbering struct{ last uint32 }

// Renumber rewrites a whole IPv4 or IPv6 packet. The fragments of one must come together, and in order.
func (n *Numbering) Renumber(packet []byte) {
	const nextHeader, fragmentHeader, fragmentOffset, fragmentID = 6, 44, 42, 44
	order := binary.BigEndian
	switch {
	case packet[0]>>4 == 4:
		if order.Uint16(packet[ipv4.ID+2:])<<3 == 0 {
			n.last++
		}
		order.PutUint16(packet[ipv4.ID:], uint16(n.last))
		udp.SumHeader(packet[:ipv4.HeaderLen(packet)])
	case packet[nextHeader] == fragmentHeader && len(packet) >= fragmentID+4:
		if order.Uint16(packet[fragmentOffset:])>>3 == 0 {
			n.last++
		}
		order.PutUint32(packet[fragmentID:], n.last)
	}
}
