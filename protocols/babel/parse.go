package babel

import (
	"encoding/binary"
	"math"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// listener is told of each TLV in a packet that concerns this node.
type listener interface {
	ackRequest(opaque uint16)
	hello(hello)
	ihu(rxcost metric, interval time.Duration)
	update(update)
	routeRequest(to protocols.NodeID)
	seqnoRequest(seqnoRequest)
}

// parser holds the state of section 4.5 while it reads one packet. Of all prefixes it passes on
// only the first address of each node of the mesh.
type parser struct {
	network *protocols.Network
	// self is the link-local address of the radio that received the packet.
	self [16]byte
	to   listener

	router     routerID
	hasNextHop bool
	// defaults holds the default prefix of each encoding that allows compression.
	defaults [ipv6 + 1][]byte
}

func (p *parser) parse(packet []byte) {
	r := wire.NewReader(packet, p.network)
	if r.Uint8() != magic || r.Uint8() != version {
		return
	}
	for body := wire.NewReader(r.Bytes(int(r.Uint16())), p.network); body.Len() > 0; {
		if kind := body.Uint8(); kind != typePad1 {
			if tlv := wire.NewReader(body.Bytes(int(body.Uint8())), p.network); body.OK() {
				p.tlv(kind, &tlv)
			}
		}
	}
}

func (p *parser) tlv(kind uint8, r *wire.Reader) {
	switch kind {
	case typeAckRequest:
		if _, opaque, _ := r.Uint16(), r.Uint16(), r.Uint16(); understood(r) {
			p.to.ackRequest(opaque)
		}
	case typeHello:
		// ETX has no use for unicast Hellos.
		if flags, m := r.Uint16(), (hello{r.Uint16(), interval(r)}); understood(r) && flags&flagUnicast == 0 {
			p.to.hello(m)
		}
	case typeIHU:
		p.ihu(r)
	case typeRouterID:
		r.Uint16()
		p.router = readRouter(r)
	case typeNextHop:
		if encoding, _, _ := r.Uint8(), r.Uint8(), r.Uint32(); r.OK() && encoding == ipv4 {
			p.hasNextHop = true
		}
	case typeUpdate:
		p.update(r)
	case typeRouteRequest:
		encoding, length := r.Uint8(), r.Uint8()
		if to, ok := p.node(encoding, length, p.prefix(r, encoding, length, 0)); ok && understood(r) {
			p.to.routeRequest(to)
		}
	case typeSeqnoRequest:
		encoding, length, sequence, hops, _, router := r.Uint8(), r.Uint8(), r.Uint16(), r.Uint8(), r.Uint8(), readRouter(r)
		to, ok := p.node(encoding, length, p.prefix(r, encoding, length, 0))
		if ok && understood(r) && to != everyNode && hops > 0 && router != 0 {
			p.to.seqnoRequest(seqnoRequest{to, router, sequence, hops})
		}
	}
}

func interval(r *wire.Reader) time.Duration { return time.Duration(r.Uint16()) * centisecond }

// readRouter returns zero for an id that is not allowed.
func readRouter(r *wire.Reader) routerID {
	if id := routerID(r.Uint32())<<32 | routerID(r.Uint32()); r.OK() && id != math.MaxUint64 {
		return id
	}
	return 0
}

// understood reports whether a TLV was whole, and has no mandatory sub-TLV after what was read (section 4.4).
func understood(r *wire.Reader) bool {
	for r.Len() > 0 {
		if kind := r.Uint8(); kind&flagMandatory != 0 {
			return false
		} else if kind != typePad1 {
			r.Bytes(int(r.Uint8()))
		}
	}
	return r.OK()
}

func (p *parser) ihu(r *wire.Reader) {
	encoding, _, rxcost, every := r.Uint8(), r.Uint8(), metric(r.Uint16()), interval(r)
	mine := encoding == wildcard ||
		encoding == ipv6 && string(r.Bytes(16)) == string(p.self[:]) ||
		encoding == linkLocal && string(r.Bytes(8)) == string(p.self[8:])
	if mine && every > 0 && understood(r) {
		p.to.ihu(rxcost, every)
	}
}

// prefix reads one that may be compressed, as a whole address. It is nil for other encodings than IPv4 and IPv6.
func (p *parser) prefix(r *wire.Reader, encoding, length, omitted uint8) []byte {
	if encoding != ipv4 && encoding != ipv6 {
		return nil
	}
	address, used := make([]byte, [...]int{ipv4: 4, ipv6: 16}[encoding]), (int(length)+7)/8
	if used > len(address) || int(omitted) > min(used, len(p.defaults[encoding])) {
		r.Reject()
		return nil
	}
	copy(address, p.defaults[encoding][:omitted])
	copy(address[omitted:], r.Bytes(used-int(omitted)))
	return address
}

func (p *parser) node(encoding, length uint8, prefix []byte) (protocols.NodeID, bool) {
	if length != hostPrefix || len(prefix) != 4 {
		return everyNode, encoding == wildcard && length == 0
	}
	address := protocols.Address(binary.BigEndian.Uint32(prefix))
	node, known := p.network.Owner(address)
	return node, known && node.Address() == address
}

func (p *parser) update(r *wire.Reader) {
	encoding, flags, length, omitted := r.Uint8(), r.Uint8(), r.Uint8(), r.Uint8()
	m := update{interval: interval(r), sequence: r.Uint16(), metric: metric(r.Uint16())}
	prefix := p.prefix(r, encoding, length, omitted)
	if prefix != nil && r.OK() {
		if flags&flagPrefix != 0 {
			p.defaults[encoding] = prefix
		}
		if flags&flagRouterID != 0 {
			padded := append(make([]byte, 4), prefix...)
			p.router = routerID(binary.BigEndian.Uint64(padded[len(padded)-8:]))
		}
	}
	to, ok := p.node(encoding, length, prefix)
	complete := to != everyNode && p.router != 0 && p.hasNextHop && m.interval > 0
	if ok && understood(r) && (complete || m.metric == infinity) {
		m.to, m.router = to, p.router
		p.to.update(m)
	}
}
