package cope

import (
	"slices"

	"meshemu/internal/ipv4"
	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

// Receive takes a frame, whether it was addressed to this node or overheard.
func (l *Layer) Receive(r protocols.Radio, frame protocols.Frame) {
	if l.links.Receive(r, frame) {
		return
	}
	m := &l.incoming
	kind, reader := wire.Open(frame, l.host.Network())
	if reader.Known(frame.From); kind != kindFrame || r != radio || !m.read(&reader) {
		return
	}
	l.acknowledged(frame.From, m.acks)
	for _, report := range m.reports {
		l.neighbour(frame.From).noteReport(report, l.host.Now())
	}
	if len(m.reports) > 0 && l.queue.Len() > 1 {
		l.refresh()
	}
	// A packet that has moved on from its relay is not worth a report any more.
	for _, n := range m.natives {
		l.reports.withdraw(n.id)
	}
	l.settleFeedback()
	switch mine := slices.IndexFunc(m.natives, func(n native) bool { return n.next == l.host.ID() }); {
	case mine >= 0:
		l.receiveOwn(frame.From, m, mine)
	case len(m.natives) > 0:
		l.overhear(m)
	}
}

// receiveOwn takes the packet of which this node is the next hop.
func (l *Layer) receiveOwn(from protocols.NodeID, m *message, index int) {
	n, coded, now := m.natives[index], len(m.natives) > 1, l.host.Now()
	packet, ok := l.decode(m, index)
	if !ok {
		if coded {
			l.count.undecodable.Add(1)
		}
		return
	}
	l.pool.Add(n.id.key(), packet, now)
	l.neighbour(from).supplierUntil = now + l.parameters.Pool
	if coded {
		l.acks.add(n.id)
		l.oweFeedback()
		l.refresh()
	}
	to, routable := l.host.Network().Owner(packet.Destination())
	arrived := routable && to == l.host.ID()
	// A packet may pass a relay twice while routes change, but it reaches its destination once.
	visit := n.id.key()
	if !arrived {
		visit |= uint64(n.hops) << 48
	}
	switch {
	case !l.accepted.Add(visit, struct{}{}, now):
		l.count.duplicates.Add(1)
	case arrived:
		l.order.deliver(packet)
	case !routable:
		l.host.Drop(packet, protocols.DropNoRoute)
	case int(n.hops)+1 >= int(packet[ipv4.TTL]):
		l.host.Drop(packet, protocols.DropHopLimit)
	default:
		n.hops++
		l.enqueue(packet, transit{native: n, flow: routing.Flow{From: n.id.source, To: to}, previous: from, overheard: !coded})
	}
}

// overhear adds to the pool from a frame for other nodes, which it can if only one packet is new.
func (l *Layer) overhear(m *message) {
	now := l.host.Now()
	index := 0
	if len(m.natives) > 1 {
		if index = slices.IndexFunc(m.natives, func(n native) bool {
			_, held := l.pool.Get(n.id.key(), now)
			return !held
		}); index < 0 {
			return
		}
	}
	packet, ok := l.decode(m, index)
	if !ok {
		return
	}
	n := m.natives[index]
	l.pool.Put(n.id.key(), packet, now)
	// A report helps only a node that will relay the packet, and has packets for this node too.
	if relay := l.neighbours[n.next]; relay != nil && now < relay.supplierUntil && packet.Destination() != n.next.Address() {
		l.reports.add(n.id)
		l.oweFeedback()
	}
}

// decode recovers one of a frame's packets, by removing the others with their copies in the pool.
func (l *Layer) decode(m *message, index int) (protocols.Packet, bool) {
	if len(m.natives) == 1 {
		return protocols.ParsePacket(m.payload)
	}
	others := make([]protocols.Packet, 0, maxNatives)
	for i, n := range m.natives {
		if i == index {
			continue
		}
		other, held := l.pool.Get(n.id.key(), l.host.Now())
		if !held {
			return nil, false
		}
		others = append(others, other)
	}
	wanted := m.natives[index]
	decoded := slices.Clone(m.payload[:wanted.length])
	for _, other := range others {
		xorInto(decoded, other)
	}
	if checksum(decoded) != wanted.sum {
		return nil, false
	}
	return protocols.ParsePacket(decoded)
}
