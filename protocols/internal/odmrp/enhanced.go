package odmrp

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// enhanced is one node's instance of E-ODMRP: ODMRP's core, with the messages that mend and prune the mesh.
type enhanced struct {
	*node
	settings *EnhancedSettings

	detachments, localRecoveries, receiverJoins, refreshRequests, requestsRelayed *protocols.Counter
	temporaries, dummies, prunes                                                  *protocols.Counter
}

func newEnhanced(n *node, settings *EnhancedSettings) *enhanced {
	e := &enhanced{
		node: n, settings: settings,
		detachments:     n.host.Counter("detachments"),
		localRecoveries: n.host.Counter("local_recoveries"),
		receiverJoins:   n.host.Counter("receiver_joins"),
		refreshRequests: n.host.Counter("refresh_requests"),
		requestsRelayed: n.host.Counter("refresh_requests_relayed"),
		temporaries:     n.host.Counter("temporary_forwarder"),
		dummies:         n.host.Counter("dummies"),
		prunes:          n.host.Counter("prunes"),
	}
	n.newUpkeep = func(s *stream) upkeep { return newBranch(e, s) }
	return e
}

// branchOf returns a stream's upkeep, or nil for no stream.
func branchOf(s *stream) *branch {
	if s == nil {
		return nil
	}
	return s.upkeep.(*branch)
}

func (e *enhanced) Receive(radio protocols.Radio, frame protocols.Frame) {
	switch kind, r := wire.Open(frame, e.host.Network()); kind {
	case kindReceiverJoin:
		if m := readReceiverJoin(&r); r.OK() {
			e.hearJoin(m)
		}
	case kindRefreshRequest:
		if m := readRefreshRequest(&r); r.OK() {
			e.hearRequest(m)
		}
	case kindDummy:
		if m := readDummy(&r); r.OK() && m.upstream == e.host.ID() {
			if b := branchOf(e.streams[m.streamID]); b != nil {
				b.chosen()
			}
		}
	default:
		e.node.Receive(radio, frame)
	}
}

// Join has a node that knows no source of the group search for any.
func (e *enhanced) Join(address protocols.Address) {
	if g := e.groups[address]; !address.IsGroup() || g != nil && g.member {
		return
	}
	e.node.Join(address)
	if !slices.ContainsFunc(e.groups[address].streams, func(s *stream) bool { return s.heard }) {
		if b := branchOf(e.open(streamID{group: address, source: anySource})); b != nil {
			b.stream.heardAt = e.host.Now()
			b.search.start()
		}
	}
}

// meant returns the streams that a message is about.
func (e *enhanced) meant(id streamID) []*stream {
	g := e.groups[id.group]
	if g == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(g.streams), func(s *stream) bool { return id.source != anySource && s.source != id.source })
}

func (e *enhanced) hearJoin(m receiverJoin) {
	listening := false
	for _, s := range e.meant(m.streamID) {
		if b := branchOf(s); b.listens() {
			listening = true
			b.volunteer()
			if s.repair != nil && m.position != nil {
				s.repair.answer(*m.position)
			}
		}
	}
	if !listening && m.ttl > 1 && m.source != e.host.ID() {
		if b := branchOf(e.open(m.streamID)); b != nil {
			b.search.widen(m)
		}
	}
}

func (e *enhanced) hearRequest(m refreshRequest) {
	if s := e.streams[streamID{group: m.group, source: e.host.ID()}]; s != nil && (m.source == s.source || m.source == anySource) {
		interval := m.lifetime
		if interval > 0 {
			interval = min(max(interval, e.settings.MinRefresh), e.settings.MaxRefresh)
		}
		s.origin.refresh(interval)
	}
	if m.source != e.host.ID() && m.ttl > 1 {
		if b := branchOf(e.open(m.streamID)); b != nil && b.stream.mayRelay {
			m.ttl--
			b.search.flood(m, e.requestsRelayed)
		}
	}
}
