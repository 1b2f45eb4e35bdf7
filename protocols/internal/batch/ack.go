package batch

import (
	"time"

	"meshemu/protocols"
)

// ackHoldOff is how long an ACK gets to silence the nodes around before it is repeated.
func (n *Node) ackHoldOff() time.Duration {
	const frames, fullPayload = 20, 1500
	return frames * FrameTime(n.host.Network(), fullPayload)
}

// complete ends a batch at its destination.
func (n *Node) complete(s *Session) {
	s.end(s.ID)
	n.sendAck(s, hopLimit(n.host.Network()))
}

func (n *Node) sendAck(s *Session, hops uint8) {
	s.acked, s.ackedAt = s.ID, n.host.Now()
	n.courier.add(header{kind: kindAck, flow: s.Flow, id: s.ID, hops: hops}, nil)
}

// heardAck stops the batch, whoever the ACK is addressed to, and passes it on if that is this node.
func (n *Node) heardAck(s *Session, h header, frame protocols.Frame) {
	switch {
	case h.flow.From == n.host.ID():
		n.source.Acknowledge(h.flow.To, h.id)
		return
	case s.ID.After(h.id):
		return
	case !s.over(h.id):
		s.end(h.id)
	}
	justSent := s.acked == h.id && n.host.Now()-s.ackedAt < n.ackHoldOff()/2
	if frame.To == n.host.ID() && h.hops > 1 && !justSent {
		n.sendAck(s, h.hops-1)
	}
}

// heardLate answers a frame of a batch that is over, since the ACK may have been lost.
func (n *Node) heardLate(s *Session, id ID, sender protocols.NodeID) {
	now, own := n.host.Now(), s.Flow.From == n.host.ID()
	switch {
	case now-max(s.changedAt, s.ackedAt) < n.ackHoldOff() || !s.Via().Allows(n.host.ID()):
	case s.ID == id && !own:
		n.sendAck(s, hopLimit(n.host.Network()))
	case !own && (sender == s.Flow.From || !s.stragglers.Explain(id, s.ID, now)):
		n.sendNotice(s, sender)
	default:
		// The source has moved on, so only the sender needs telling.
		s.ackedAt = now
		n.courier.enqueue(&parcel{header: header{kind: kindAck, flow: s.Flow, id: id, hops: 1}, neighbour: sender})
	}
}
