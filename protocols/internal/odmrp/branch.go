package odmrp

import (
	"time"

	"meshemu/protocols"
)

const (
	// listenGaps is how recently a listener has heard the stream, in gaps between its packets.
	listenGaps = 2
	// leastChances is how many packets a forwarder relays before it may conclude that nobody wants
	// them. It matters for slow streams, where the timeouts would pass between two packets.
	leastChances = 3
)

// branch is E-ODMRP's upkeep: a node forwards for as long as its neighbours name it as their upstream.
type branch struct {
	node   *enhanced
	stream *stream
	search search

	part role
	// lapse runs while the node is a temporary forwarder.
	lapse protocols.Timer
	// unacknowledged counts the packets relayed since the last passive ACK, the first at unacknowledgedAt.
	unacknowledged   int
	unacknowledgedAt time.Duration
	// acknowledgedAt is when this node last named its own upstream.
	acknowledgedAt time.Duration
}

func newBranch(e *enhanced, s *stream) *branch {
	b := &branch{node: e, stream: s, acknowledgedAt: longAgo}
	b.lapse = s.newTimer(func() { b.become(off) })
	b.search = search{branch: b, timer: s.newTimer(b.search.step), floodedAt: longAgo, widenedAt: longAgo}
	return b
}

func (b *branch) gap() time.Duration {
	if b.stream.gap == 0 {
		return initialGap
	}
	return min(max(b.stream.gap, minGap), maxGap)
}

func (b *branch) role() role { return b.part }

func (b *branch) become(part role) {
	b.lapse.Stop()
	if part != b.part {
		b.part = part
		b.stream.parent.markRole()
	}
}

func (b *branch) chosen() {
	if b.stream.origin == nil && b.stream.mayRelay {
		b.unacknowledged = 0
		b.become(forwarder)
		b.search.watch()
	}
}

// listens reports whether data reaches this node, so that it could pass it on.
func (b *branch) listens() bool {
	s := b.stream
	return s.origin != nil || s.heard && s.mayRelay && b.node.since(s.heardAt) <= listenGaps*b.gap()
}

// volunteer makes the node forward for a neighbour that has asked.
func (b *branch) volunteer() {
	switch {
	case b.stream.origin != nil:
		return
	case b.part == forwarder:
		b.unacknowledged = 0
		return
	case b.part == off:
		b.node.temporaries.Add(1)
	}
	b.become(temporary)
	b.lapse.Set(max(b.node.settings.Temporary, leastChances*b.gap()))
}

// joined has a new receiver search at once, unless data reaches it already.
func (b *branch) joined() {
	b.acknowledgedAt = longAgo
	if !b.search.paused {
		b.search.start()
	}
}

func (b *branch) overhear(h header) {
	// Every node relays a Join Query, so being named in one says nothing.
	if !h.query && h.upstream == b.node.host.ID() {
		b.chosen()
	}
}

func (b *branch) advance(h header) {
	if unknown := b.unknownSource(); unknown != nil {
		unknown.search.stop()
		if unknown.part == temporary && b.part == off {
			b.volunteer()
		}
	}
	if b.search.active {
		// The implicit ACK, which picks one of the temporary forwarders.
		b.acknowledgedAt = longAgo
	}
	b.search.attach(h)
}

// unknownSource returns the state kept for receivers that search for any source, or nil.
func (b *branch) unknownSource() *branch {
	return branchOf(b.node.streams[streamID{group: b.stream.group, source: anySource}])
}

func (b *branch) relays() bool {
	now := b.node.host.Now()
	if b.part == forwarder {
		if b.unacknowledged == 0 {
			b.unacknowledgedAt = now
		}
		b.unacknowledged++
		if b.unacknowledged > leastChances && now-b.unacknowledgedAt >= b.node.settings.PruneAfter {
			b.node.prunes.Add(1)
			b.become(off)
		}
	}
	if b.part != off {
		b.acknowledgedAt = now
		return true
	}
	b.acknowledgeAsLeaf()
	return false
}

// acknowledgeAsLeaf sends a dummy packet if one is due. The source needs none, as it is never pruned.
func (b *branch) acknowledgeAsLeaf() {
	s, e := b.stream, b.node
	// Half a gap of slack, or jitter would put every other dummy off by a whole packet.
	due := e.since(b.acknowledgedAt) >= e.settings.DummyInterval-b.gap()/2
	if s.parent.member && s.upstream != s.source && due {
		b.acknowledgedAt = e.host.Now()
		e.announce(dummy{streamID: s.streamID, upstream: s.upstream}.encode(), minGap, e.dummies)
	}
}

func (b *branch) intervalAfterQuiet(interval time.Duration) time.Duration {
	return min(2*interval, b.node.settings.MaxRefresh)
}

func (*branch) adaptive() bool { return true }
