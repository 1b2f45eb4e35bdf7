package sor

import (
	"fmt"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/wire"
)

// maxUnicasts is how many more times a node sends a PSN once it has turned to unicast. Without a
// limit, a forwarder that outlives its source would send for ever.
const maxUnicasts = 50

// sender is the source or a forwarder.
type sender struct {
	maps
	view *protocols.Graph
	plan *plan
	part *part

	// high is HighMap, the PSNs that higher priorities are known to have.
	high batch.Set
	// uses counts the frames sent with each PSN, and spent holds the PSNs that have reached the limit.
	uses  []int
	spent batch.Set
	// next is where the cycle through the PSNs resumes.
	next int
	// awaited is the packets still to be heard from lower priorities before the node starts.
	awaited float64
	unicast bool
}

func (s *sender) Begin() {
	s.begin()
	s.startRound(0)
	if s.session.Own == nil {
		s.awaited = float64(s.settings.Start * min(s.part.reach, 1) * float64(s.session.Size))
	}
}

func (*sender) End() {}

// Stalled has every node forget which PSNs it has passed on, though not the packets themselves.
func (s *sender) Stalled() {
	s.startRound(s.round.Next())
	s.session.Changed()
}

func (s *sender) startRound(round batch.Round) {
	s.followView()
	s.round, s.low, s.high, s.spent = round, batch.Set{}, batch.Set{}, batch.Set{}
	s.uses = append(s.uses[:0], make([]int, s.psns)...)
	s.next, s.awaited, s.unicast = 0, 0, false
	if s.session.Own != nil {
		s.low = batch.Below(s.psns)
	}
}

func (s *sender) followView() {
	if session := s.session; s.view != session.Graph() {
		s.view = session.Graph()
		s.plan = planFor(s.view, session.Flow, session.Via(), s.settings.Forwarders)
		s.part = &s.plan.parts[session.Host.ID()]
		if session.Own != nil {
			protocols.MarkForwarders(session.Host, session.Flow.To, s.plan.loaded())
		}
		if s.low.Len() == 0 {
			// A bystander may now be needed by the very nodes that it took for higher priorities.
			s.high = batch.Set{}
		}
	}
}

func (s *sender) Receive(from protocols.NodeID, body *wire.Reader) {
	var packet data
	if !s.read(body, &packet) {
		return
	}
	before, wasSending := s.choose()
	s.followView()
	changed := false
	if packet.round.After(s.round) && s.session.Own == nil {
		s.startRound(packet.round)
		changed = true
	}
	self := s.session.Host.ID()
	named := s.session.Own == nil && slices.Contains(packet.forwarders(), self)
	higher := s.plan.higher(from, self) || s.session.Own != nil
	if named && higher {
		// The two views of the mesh disagree. Each node must not leave its PSNs to the other.
		higher = from < self
	}
	if named {
		changed = s.coder.Add(packet.Coded) || changed
	}
	switch {
	case packet.round != s.round:
	case higher:
		s.high = s.high.Union(packet.ackMap)
	default:
		s.awaited--
	}
	if named && packet.round == s.round && !s.low.Has(packet.psn) {
		s.low.Add(packet.psn)
		changed = true
	}
	if after, sending := s.choose(); sending != wasSending || sending && (changed || after != before) {
		s.session.Changed()
	}
}

// choose returns the PSN to send next, if the node is to send at all.
func (s *sender) choose() (int, bool) {
	if s.awaited > 0 || len(s.part.forwarders) == 0 || s.coder.Held.Rank() == 0 {
		return 0, false
	}
	owed := s.low.Without(s.high).Without(s.spent)
	if psn, ok := owed.Without(batch.Below(s.next)).First(); ok {
		return psn, true
	}
	return owed.First()
}

func (s *sender) Pull() (protocols.Transmission, bool) {
	s.followView()
	psn, ok := s.choose()
	if !ok {
		return protocols.Transmission{}, false
	}
	packet := data{psn: psn, count: len(s.part.forwarders), Coded: s.coder.Held.Pending(s.session.Host.Rand())}
	for i, link := range s.part.forwarders {
		packet.named[i] = link.To
	}
	to := protocols.Broadcast
	if s.unicast || s.uses[psn] > s.settings.Reuses {
		to = s.part.unicast
	}
	return protocols.Transmission{Frame: s.frame(to, &packet), Revisable: true, Started: func() { s.started(psn, to) }}, true
}

func (s *sender) started(psn int, to protocols.NodeID) {
	s.coder.Held.Sent()
	s.next = psn + 1
	if s.uses[psn]++; s.uses[psn] > 1 {
		s.counters.reused.Add(1)
	}
	if s.uses[psn] > s.settings.Reuses+maxUnicasts {
		s.spent.Add(psn)
	}
	if to != protocols.Broadcast {
		s.unicast = true
		s.counters.unicast.Add(1)
	}
}

func (s *sender) Describe() string {
	return fmt.Sprintf("%s, %d of %d PSNs still to pass on, round %d", s.coder.Describe(), s.low.Without(s.high).Len(), s.low.Len(), s.round)
}
