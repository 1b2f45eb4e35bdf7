package hosted

import (
	"encoding/binary"
	"slices"

	"meshemu/internal/ipv4"
	"meshemu/protocols"
)

// To programs the whole mesh is one subnet, and protocols know no broadcast to all of it. So such a
// packet travels as a copy for each node, marked by the flag that IPv4 leaves unused.
const (
	subnetBroadcast protocols.Address = 10<<24 | 0xFFFF

	flagsAt       = ipv4.ID + 2
	broadcastFlag = 0x80
)

func isBroadcastCopy(p protocols.Packet) bool { return p[flagsAt]&broadcastFlag != 0 }

// readdressed turns a broadcast into a copy for one node, or such a copy back.
func readdressed(p protocols.Packet, to protocols.Address) protocols.Packet {
	p = slices.Clone(p)
	p[flagsAt] ^= broadcastFlag
	binary.BigEndian.PutUint32(p[ipv4.Destination:], uint32(to))
	return reseal(p, ipv4.HeaderLen(p))
}
