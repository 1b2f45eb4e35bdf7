package cope

import (
	"encoding/binary"
	"slices"
	"time"

	"meshemu/protocols"
)

const (
	maxConnections = 64
	// maxHeld bounds the segments that wait in one connection.
	maxHeld = 256
)

// orderer restores the order of TCP segments at their destination. A retransmitted packet arrives
// after its successors, and TCP would take that for congestion.
type orderer struct {
	host     protocols.Host
	patience time.Duration
	// connections has the most recently used last.
	connections []*connection
	timer       protocols.Timer
}

type connectionID struct {
	from  protocols.Address
	ports uint32
}

type connection struct {
	id       connectionID
	expected uint32
	// held is sorted by sequence number.
	held []segment
}

type segment struct {
	packet     protocols.Packet
	start, end uint32
	deadline   time.Duration
}

func newOrderer(host protocols.Host, patience time.Duration) *orderer {
	o := &orderer{host: host, patience: patience}
	o.timer = host.NewTimer(o.expire)
	return o
}

// parseSegment reads a whole TCP segment that carries data, and opens or resets no connection.
func parseSegment(packet protocols.Packet) (connectionID, segment, bool) {
	const (
		protocolTCP  = 6
		fragmentBits = 0x3FFF
		synOrReset   = 0x06
		minHeader    = 20
	)
	tcp := packet[int(packet[0]&0x0F)*4:]
	if packet[9] != protocolTCP || binary.BigEndian.Uint16(packet[6:])&fragmentBits != 0 || len(tcp) < minHeader {
		return connectionID{}, segment{}, false
	}
	start, data := binary.BigEndian.Uint32(tcp[4:]), len(tcp)-int(tcp[12]>>4)*4
	return connectionID{packet.Source(), binary.BigEndian.Uint32(tcp)},
		segment{packet: packet, start: start, end: start + uint32(data)}, data > 0 && tcp[13]&synOrReset == 0
}

// deliver hands a packet to the applications, now or when the gap before it has closed.
func (o *orderer) deliver(packet protocols.Packet) {
	id, s, ok := parseSegment(packet)
	if !ok || o.patience == 0 {
		o.host.Deliver(packet)
		return
	}
	c := o.connection(id, s.start)
	s.deadline = o.host.Now() + o.patience
	at, _ := slices.BinarySearchFunc(c.held, s, func(a, b segment) int { return int(int32(a.start - b.start)) })
	c.held = slices.Insert(c.held, at, s)
	o.release(c, len(c.held)-maxHeld)
	if len(c.held) > 0 && !o.timer.Running() {
		o.timer.Set(o.patience)
	}
}

// connection finds a connection, or starts one that expects the given sequence number.
func (o *orderer) connection(id connectionID, start uint32) *connection {
	c := &connection{id: id, expected: start}
	if at := slices.IndexFunc(o.connections, func(c *connection) bool { return c.id == id }); at >= 0 {
		c = o.connections[at]
		o.connections = slices.Delete(o.connections, at, at+1)
	} else if len(o.connections) == maxConnections {
		o.release(o.connections[0], maxHeld)
		o.connections = slices.Delete(o.connections, 0, 1)
	}
	o.connections = append(o.connections, c)
	return c
}

// release delivers a number of segments whatever gaps they follow, and then those that follow none.
func (o *orderer) release(c *connection, forced int) {
	for ; len(c.held) > 0 && (forced > 0 || int32(c.held[0].start-c.expected) <= 0); forced-- {
		s := c.held[0]
		c.held = slices.Delete(c.held, 0, 1)
		if int32(s.end-c.expected) > 0 {
			c.expected = s.end
		}
		o.host.Deliver(s.packet)
	}
}

// expire gives up on the gaps before segments that have waited long enough.
func (o *orderer) expire() {
	now, earliest := o.host.Now(), never
	for _, c := range o.connections {
		overdue := 0
		for i, s := range c.held {
			if s.deadline <= now {
				overdue = i + 1
			}
		}
		o.release(c, overdue)
		for _, s := range c.held {
			earliest = min(earliest, s.deadline)
		}
	}
	if earliest != never {
		o.timer.Set(earliest - now)
	}
}
