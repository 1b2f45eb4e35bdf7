package batch

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/rlnc"
)

// Sink delivers the batches that are addressed to a node: each packet once, and in the order in
// which its source was given them.
type Sink struct {
	host    protocols.Host
	inboxes map[protocols.NodeID]*inbox
}

// inbox is the newest batch from one source.
type inbox struct {
	id   ID
	held []protocols.Packet
	have []bool
	// next is the first packet that has not been delivered.
	next       int
	stragglers Stragglers
}

// NewSink returns the sink of a node that has just started. It cannot know what the node delivered
// before that, and so may deliver the batch that was under way again.
func NewSink(host protocols.Host) *Sink {
	return &Sink{host: host, inboxes: map[protocols.NodeID]*inbox{}}
}

// Done reports whether the sink wants no more of a batch, which should then be acknowledged.
// That is so of a complete batch, and of a late one.
func (s *Sink) Done(from protocols.NodeID, id ID) bool {
	box := s.inboxes[from]
	if box == nil {
		return false
	}
	return box.id == id && box.next == len(box.held) || box.id.After(id) && box.stragglers.Explain(id, box.id, s.host.Now())
}

// Put takes one packet of a batch of size packets, and reports whether the sink is now Done with the
// batch. It keeps the payload, which may have padding after the packet.
func (s *Sink) Put(from protocols.NodeID, id ID, size, number int, payload []byte) bool {
	if s.Done(from, id) {
		return true
	}
	box := s.inboxes[from]
	if box == nil || box.id != id {
		box = s.begin(from, id, size)
	}
	box.stragglers.Expect(s.host.Now())
	if number >= len(box.held) || box.have[number] {
		return false
	}
	box.have[number] = true
	box.held[number], _ = protocols.ParsePacket(payload)
	for box.next < len(box.held) && box.have[box.next] {
		s.deliverNext(box)
	}
	return box.next == len(box.held)
}

// Drain Puts every packet that the decoder can now recover, and reports whether the sink is Done.
func (s *Sink) Drain(from protocols.NodeID, id ID, decoder *rlnc.Decoder) bool {
	for number, payload, ok := decoder.Next(); ok; number, payload, ok = decoder.Next() {
		s.Put(from, id, decoder.Size(), number, slices.Clone(payload))
	}
	return s.Done(from, id)
}

// begin moves on to a newer batch. The source has given up on any gaps in the last one, so what
// waited behind them is delivered.
func (s *Sink) begin(from protocols.NodeID, id ID, size int) *inbox {
	box := s.inboxes[from]
	if box == nil {
		box = &inbox{}
		s.inboxes[from] = box
	}
	for box.next < len(box.held) {
		s.deliverNext(box)
	}
	*box = inbox{id: id, held: append(box.held[:0], make([]protocols.Packet, size)...), have: append(box.have[:0], make([]bool, size)...)}
	return box
}

func (s *Sink) deliverNext(box *inbox) {
	packet := box.held[box.next]
	box.held[box.next] = nil
	box.next++
	if packet == nil {
		return
	}
	if to, ok := s.host.Network().Owner(packet.Destination()); ok && to == s.host.ID() {
		s.host.Deliver(packet)
	}
}
