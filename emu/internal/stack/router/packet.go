package router

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/stack"
	"meshemu/internal/ipv4"
	"meshemu/internal/udp"
	"meshemu/protocols"
)

const (
	etherARP  protocols.EtherType = 0x0806
	etherIPv6 protocols.EtherType = 0x86DD

	// The size of an IPv6 header, and the offsets of its fields (RFC 8200).
	ipv6HeaderLen = 40
	ipv6Length    = 4
	ipv6Next      = 6
	ipv6HopLimit  = 7
	ipv6Source    = 8
)

// packet is what matters here of an IPv4 or IPv6 header.
type packet struct {
	from, to             netip.Addr
	class, hops, carries byte
	// id is IPv4's identification, or the end of IPv6's flow label.
	id uint16
	// fragment is IPv4's flags and offset.
	fragment uint16
	payload  []byte
}

func parse(b []byte) (packet, bool) {
	get := binary.BigEndian
	if len(b) >= ipv6HeaderLen && b[0]>>4 == 6 {
		p := packet{
			from: netip.AddrFrom16([16]byte(b[ipv6Source:])), to: netip.AddrFrom16([16]byte(b[ipv6Source+16:])),
			class: byte(get.Uint16(b) >> 4), hops: b[ipv6HopLimit], carries: b[ipv6Next], id: get.Uint16(b[2:]), payload: b[ipv6HeaderLen:],
		}
		if p.carries == unix.IPPROTO_HOPOPTS && len(p.payload) >= 8 {
			p.carries, p.payload = p.payload[0], p.payload[min(len(p.payload), 8+8*int(p.payload[1])):]
		}
		return p, true
	}
	if len(b) < ipv4.MinHeaderLen || b[0]>>4 != 4 || ipv4.HeaderLen(b) < ipv4.MinHeaderLen || ipv4.HeaderLen(b) > len(b) {
		return packet{}, false
	}
	return packet{
		from: netip.AddrFrom4([4]byte(b[ipv4.Source:])), to: netip.AddrFrom4([4]byte(b[ipv4.Destination:])),
		class: b[1], hops: b[ipv4.TTL], carries: b[ipv4.Protocol], id: get.Uint16(b[ipv4.ID:]), fragment: get.Uint16(b[ipv4.ID+2:]), payload: ipv4.Payload(b),
	}, true
}

func packetIn(frame protocols.Frame) (packet, bool) {
	p, ok := parse(frame.Payload)
	return p, ok && (frame.Type == protocols.EtherIPv4 || frame.Type == etherIPv6)
}

// starts reports whether the payload begins with the header of a protocol, of at least that size.
func (p *packet) starts(protocol byte, size int) bool {
	return p.carries == protocol && p.fragment<<3 == 0 && len(p.payload) >= size
}

// generated reports whether the packet belongs to one of the scenario's flows.
func (p *packet) generated() bool {
	get := binary.BigEndian
	return (p.starts(unix.IPPROTO_UDP, 8) || p.starts(unix.IPPROTO_TCP, 20)) && stack.IsFlowPort(get.Uint16(p.payload[2:]))
}

func (p *packet) resets() bool {
	const flagsAt, reset = 13, 0x04
	return p.starts(unix.IPPROTO_TCP, 20) && p.payload[flagsAt]&reset != 0
}

// icmp returns the type and code of a message, in the numbers of its family.
func (p *packet) icmp() (kind, code byte, ok bool) {
	if p.from.Is4() && p.starts(unix.IPPROTO_ICMP, 2) || p.from.Is6() && p.starts(unix.IPPROTO_ICMPV6, 2) {
		return p.payload[0], p.payload[1], true
	}
	return 0, 0, false
}

// reportsGroups tells IGMP and MLD, which the kernel sends on timers of its own.
func (p *packet) reportsGroups() bool {
	kind, _, ok := p.icmp()
	return p.carries == unix.IPPROTO_IGMP || ok && p.from.Is6() && (kind >= 130 && kind <= 132 || kind == 143)
}

// solicitsNeighbour tells IPv6's counterpart of an ARP request.
func (p *packet) solicitsNeighbour() bool {
	kind, _, ok := p.icmp()
	return ok && p.from.Is6() && kind == 135
}

// timedByKernel tells the errors that hang on the kernel's clock: that reassembly took too long, and
// that IPv4 has no route, whose rate is limited for the whole host.
func (p *packet) timedByKernel() bool {
	kind, code, ok := p.icmp()
	if p.from.Is6() {
		return ok && kind == 3 && code == 1
	}
	return ok && (kind == 11 && code == 1 || kind == 3 && (code <= 1 || code == 13))
}

// isData tells the packets of applications from those of routing protocols, which have a precedence
// of 6 or more, or are for all neighbours.
func (p *packet) isData(frame protocols.Frame) bool {
	const internetworkControl = 0xC0
	kind, _, ok := p.icmp()
	discovery := ok && p.from.Is6() && kind >= 133 && kind <= 137
	return p.class < internetworkControl && !discovery && (frame.To != protocols.Broadcast || p.to.IsMulticast() && !p.to.IsLinkLocalMulticast())
}

// between returns the packet with other addresses, which may be of the other family. A checksum that
// was wrong stays so.
func (p *packet) between(from, to netip.Addr) []byte {
	put := binary.BigEndian
	var header []byte
	if from.Is4() {
		header = make([]byte, ipv4.Source, ipv4.MinHeaderLen)
		ipv4.SetHeaderLen(header, ipv4.MinHeaderLen)
		put.PutUint16(header[ipv4.Length:], uint16(ipv4.MinHeaderLen+len(p.payload)))
		put.PutUint16(header[ipv4.ID:], p.id)
		put.PutUint16(header[ipv4.ID+2:], p.fragment)
		header[1], header[ipv4.TTL], header[ipv4.Protocol] = p.class, p.hops, p.carries
	} else {
		header = make([]byte, ipv6Source, ipv6HeaderLen)
		put.PutUint32(header, 6<<28|uint32(p.class)<<20|uint32(p.id))
		put.PutUint16(header[ipv6Length:], uint16(len(p.payload)))
		header[ipv6Next], header[ipv6HopLimit] = p.carries, p.hops
	}
	if header = append(append(header, from.AsSlice()...), to.AsSlice()...); from.Is4() {
		udp.SumHeader(header)
	}
	whole := slices.Concat(header, p.payload)
	if at := p.checksumAt(); at > 0 && (from != p.from || to != p.to) {
		field := whole[len(header)+at:]
		// RFC 1624: the old addresses leave the sum, and the new ones join it.
		sum := sumOf(uint32(^put.Uint16(field))+uint32(^sumOf(0, p.from, p.to)), from, to)
		put.PutUint16(field, ^sum)
		if sum == 0xFFFF && p.carries == unix.IPPROTO_UDP {
			put.PutUint16(field, 0xFFFF) // Zero would mean that there is no checksum.
		}
	}
	return whole
}

// checksumAt returns where the payload has a checksum that covers the addresses, or zero.
func (p *packet) checksumAt() int {
	switch {
	case p.starts(unix.IPPROTO_TCP, 20):
		return 16
	case p.starts(unix.IPPROTO_UDP, 8) && p.payload[6]|p.payload[7] != 0:
		return 6
	}
	return 0
}

func sumOf(sum uint32, from, to netip.Addr) uint16 {
	for word := range slices.Chunk(append(from.AsSlice(), to.AsSlice()...), 2) {
		sum += uint32(binary.BigEndian.Uint16(word))
	}
	for sum > 0xFFFF {
		sum = sum>>16 + sum&0xFFFF
	}
	return uint16(sum)
}

// forHost returns a packet as the node's host knows packets: IPv4, between the nodes' usual addresses.
func (a *addressing) forHost(p *packet) protocols.Packet {
	usual := func(address netip.Addr) netip.Addr {
		if id, known := a.owner(address); known {
			return id.Address().IP()
		} else if address.Is6() {
			return netip.IPv4Unspecified()
		}
		return address
	}
	shown := *p
	if kind, _, ok := p.icmp(); ok && p.from.Is6() {
		// The host tells ping's messages from errors by IPv4's numbers.
		const echo6, reply6, echo, reply, unreachable = 128, 129, 8, 0, 3
		shown.carries, shown.payload = unix.IPPROTO_ICMP, slices.Concat([]byte{unreachable}, p.payload[1:])
		switch kind {
		case echo6:
			shown.payload[0] = echo
		case reply6:
			shown.payload[0] = reply
		}
	}
	return shown.between(usual(p.from), usual(p.to))
}
