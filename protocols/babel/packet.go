package babel

import (
	"encoding/binary"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
	"meshemu/protocols/parts/wire"
)

// The packet format of section 4.
const (
	magic, version = 42, 2
	headerLen      = 4
	maxPacket      = 1500 - daemon.IPv6Overhead

	typePad1         = 0
	typeAckRequest   = 2
	typeAck          = 3
	typeHello        = 4
	typeIHU          = 5
	typeRouterID     = 6
	typeNextHop      = 7
	typeUpdate       = 8
	typeRouteRequest = 9
	typeSeqnoRequest = 10

	// The encodings of an address.
	wildcard, ipv4, ipv6, linkLocal = 0, 1, 2, 3
	hostPrefix                      = 32

	flagUnicast   = 0x8000
	flagPrefix    = 0x80
	flagRouterID  = 0x40
	flagMandatory = 0x80

	centisecond = 10 * time.Millisecond
	// everyNode stands for the wildcard address.
	everyNode = protocols.Broadcast
)

type routerID uint64

type hello struct {
	sequence uint16
	interval time.Duration
}

// update advertises the route to a node's address, or with an infinite metric retracts it.
type update struct {
	to       protocols.NodeID
	router   routerID
	sequence uint16
	metric   metric
	interval time.Duration
}

type seqnoRequest struct {
	to       protocols.NodeID
	router   routerID
	sequence uint16
	hops     uint8
}

// builder writes TLVs into as few packets as hold them.
type builder struct {
	// nextHop is the sender's IPv4 address, which a packet over IPv6 must state.
	nextHop protocols.Address
	send    func(packet []byte)

	packet wire.Writer
	// router is the current router-id of the receiver's parser, or zero before the first.
	router routerID
}

// reserve makes sure that the packet has room for so many bytes.
func (b *builder) reserve(size int) {
	if len(b.packet)+size > maxPacket {
		b.finish()
	}
	if b.packet == nil {
		b.packet = wire.Writer{magic, version, 0, 0}
	}
}

func (b *builder) finish() {
	if b.packet != nil {
		binary.BigEndian.PutUint16(b.packet[2:], uint16(len(b.packet)-headerLen))
		b.send(b.packet)
	}
	b.packet, b.router = nil, 0
}

// tlv writes one whose body is so many 16-bit words, as all that are sent here are.
func (b *builder) tlv(kind uint8, words ...uint16) {
	b.reserve(2 + 2*len(words))
	b.packet = append(b.packet, kind, uint8(2*len(words)))
	for _, word := range words {
		b.packet.Uint16(word)
	}
}

func pair(high, low uint8) uint16 { return uint16(high)<<8 | uint16(low) }

// centiseconds rounds up, since an interval is a promise.
func centiseconds(d time.Duration) uint16 { return uint16((d + centisecond - 1) / centisecond) }

func (b *builder) ack(opaque uint16) { b.tlv(typeAck, opaque) }

func (b *builder) hello(m hello) { b.tlv(typeHello, 0, m.sequence, centiseconds(m.interval)) }

func (b *builder) ihu(address [16]byte, rxcost metric, interval time.Duration) {
	id := binary.BigEndian.Uint64(address[8:])
	b.tlv(typeIHU, pair(linkLocal, 0), uint16(rxcost), centiseconds(interval), uint16(id>>48), uint16(id>>32), uint16(id>>16), uint16(id))
}

func (b *builder) update(m update) {
	if m.to == everyNode {
		b.tlv(typeUpdate, pair(wildcard, 0), 0, centiseconds(m.interval), m.sequence, uint16(infinity))
		return
	}
	// An update must share its packet with the Next Hop and Router-Id that it relies on.
	const withState = 8 + 12 + 16
	b.reserve(withState)
	if id := m.router; m.metric != infinity && id != b.router {
		if b.router == 0 {
			b.tlv(typeNextHop, pair(ipv4, 0), uint16(b.nextHop>>16), uint16(b.nextHop))
		}
		b.tlv(typeRouterID, 0, uint16(id>>48), uint16(id>>32), uint16(id>>16), uint16(id))
		b.router = id
	}
	to := m.to.Address()
	b.tlv(typeUpdate, pair(ipv4, 0), pair(hostPrefix, 0), centiseconds(m.interval), m.sequence, uint16(m.metric), uint16(to>>16), uint16(to))
}

func (b *builder) routeRequest(node protocols.NodeID) {
	if to := node.Address(); node == everyNode {
		b.tlv(typeRouteRequest, pair(wildcard, 0))
	} else {
		b.tlv(typeRouteRequest, pair(ipv4, hostPrefix), uint16(to>>16), uint16(to))
	}
}

func (b *builder) seqnoRequest(m seqnoRequest) {
	id, to := m.router, m.to.Address()
	b.tlv(typeSeqnoRequest, pair(ipv4, hostPrefix), m.sequence, pair(m.hops, 0),
		uint16(id>>48), uint16(id>>32), uint16(id>>16), uint16(id), uint16(to>>16), uint16(to))
}
