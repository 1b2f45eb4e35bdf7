package batch

import (
	"time"

	"meshemu/protocols"
)

// stragglerTime is how long after a flow's newest batch was last heard its older ones may still be.
const stragglerTime = 5 * time.Second

// Stragglers tells the late frames of a flow's old batches from those of a source that has restarted
// with lower ids. Such a source must be told the newest id, and its batch must not be acknowledged.
// The zero value expects no late frames.
type Stragglers struct{ until time.Duration }

// Expect is called whenever the newest batch is heard of.
func (s *Stragglers) Expect(now time.Duration) { s.until = now + stragglerTime }

// Explain reports whether a frame of an older batch can be a late one, if it is not from the source.
func (s *Stragglers) Explain(older, newest ID, now time.Duration) bool {
	return now < s.until && newest-older <= lifetimeIDs
}

// sendNotice tells a neighbour the newest id of a flow, for it to pass on to the source.
func (n *Node) sendNotice(s *Session, neighbour protocols.NodeID) {
	s.ackedAt = n.host.Now()
	n.courier.enqueue(&parcel{header: header{kind: kindNotice, flow: s.Flow, id: s.ID, hops: hopLimit(n.host.Network())}, neighbour: neighbour})
}

func (n *Node) heardNotice(s *Session, h header, addressed bool) {
	if s.Flow.From == n.host.ID() {
		return
	}
	if over := h.id - 1; over.After(s.ID) {
		s.end(over)
		s.stragglers = Stragglers{}
	}
	if h.hops--; addressed && h.hops > 0 {
		n.courier.add(h, nil)
	}
}

// Outrun takes an id that another node has for a flow from this one. If it is ahead of this source's,
// it dates from before a restart, and the source numbers its batches from well above it, the open one too.
func (s *Source) Outrun(to protocols.NodeID, id ID) {
	box := s.outboxes[to]
	if box == nil || !id.After(box.lastID) {
		return
	}
	box.lastID = id + lifetimeIDs
	box.lead = box.lastID - idAt(s.host.Now())
	if open := box.current; open != nil {
		box.current = nil
		s.closed(open)
		box.current = &Batch{Flow: open.Flow, ID: box.lastID, Packets: open.Packets}
		s.opened(box.current)
	}
}
