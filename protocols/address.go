package protocols

import "net/netip"

// NodeID numbers the nodes of a mesh from zero.
type NodeID uint16

// Broadcast addresses a frame to every node that hears it.
const Broadcast NodeID = 0xFFFF

// Address is an IPv4 address.
type Address uint32

// BroadcastAddress reaches the sender's neighbours.
const BroadcastAddress Address = 0xFFFFFFFF

const meshPrefix = 10

// Address returns the node's address: 10.0.0.1 for the first node, and so on.
func (id NodeID) Address() Address { return id.RadioAddress(0) }

// RadioAddress returns the address of one of the node's radios, in 10.RADIO.0.0/16.
func (id NodeID) RadioAddress(radio Radio) Address {
	return meshPrefix<<24 | Address(radio)<<16 | Address(id+1)
}

// Node returns the node that the address would belong to. The mesh may have fewer nodes than that:
// see [Network.Has].
func (a Address) Node() (NodeID, bool) {
	host := NodeID(a)
	return host - 1, a>>24 == meshPrefix && host != 0 && host != Broadcast
}

// IsGroup reports whether the address is a multicast group.
func (a Address) IsGroup() bool { return a>>28 == 0xE }

// IP converts the address.
func (a Address) IP() netip.Addr {
	return netip.AddrFrom4([4]byte{byte(a >> 24), byte(a >> 16), byte(a >> 8), byte(a)})
}

// String returns the address in dotted form.
func (a Address) String() string { return a.IP().String() }
