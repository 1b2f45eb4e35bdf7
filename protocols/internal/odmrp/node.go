package odmrp

import (
	"maps"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

const (
	// maxStreams bounds the state that frames can create.
	maxStreams = 512
	// sweepInterval is how often a node looks for state to forget.
	sweepInterval = 10 * time.Second
	// backlog is how many of its own packets a saturating source keeps waiting.
	backlog = 2
)

// node is one node's instance of ODMRP, and the core of E-ODMRP.
type node struct {
	host      protocols.Host
	common    Common
	layer     Layer
	newUpkeep func(*stream) upkeep
	// firstInterval is a new stream's time between Join Queries.
	firstInterval time.Duration
	// memory is how long a silent stream is remembered.
	memory time.Duration

	groups  map[protocols.Address]*group
	streams map[streamID]*stream
	out     *outbox
	sweeper protocols.Timer
	count   counters
}

type counters struct {
	queries, queriesRelayed, dataSent, dataRelayed, duplicates *protocols.Counter
	replies, replyRetries, unreachable                         *protocols.Counter
}

func newNode(host protocols.Host, common Common, layer Layer, firstInterval, longestTimeout time.Duration) *node {
	n := &node{
		host: host, common: common, layer: layer,
		firstInterval: firstInterval, memory: max(2*longestTimeout, time.Minute),
		groups: map[protocols.Address]*group{}, streams: map[streamID]*stream{},
		out: newOutbox(host),
		count: counters{
			queries:        host.Counter("join_queries"),
			queriesRelayed: host.Counter("join_queries_relayed"),
			dataSent:       host.Counter("data_sent"),
			dataRelayed:    host.Counter("data_relayed"),
			duplicates:     host.Counter("duplicates_heard"),
			replies:        host.Counter("join_replies"),
			replyRetries:   host.Counter("join_reply_retries"),
			unreachable:    host.Counter("next_hop_unreachable"),
		},
	}
	n.sweeper = host.NewTimer(n.sweep)
	return n
}

func (n *node) Send(packet protocols.Packet) {
	id := streamID{group: packet.Destination(), source: n.host.ID()}
	if !id.group.IsGroup() {
		n.host.Drop(packet, protocols.DropNoRoute)
	} else if s := n.open(id); s == nil || !n.out.hasRoom() {
		n.host.Drop(packet, protocols.DropQueueFull)
	} else {
		s.origin.send(packet)
	}
}

func (n *node) Wants(to protocols.Address) bool {
	if !to.IsGroup() || !n.out.hasRoom() {
		return false
	}
	if s := n.streams[streamID{group: to, source: n.host.ID()}]; s != nil {
		return s.waiting < backlog
	}
	return len(n.streams) < maxStreams
}

func (n *node) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if radio != 0 {
		return protocols.Transmission{}, false
	}
	return n.out.pull()
}

func (n *node) Receive(_ protocols.Radio, frame protocols.Frame) {
	if !n.host.Network().Has(frame.From) {
		return
	}
	switch kind, r := wire.Open(frame, n.host.Network()); kind {
	case kindData, kindJoinQuery:
		if h := readHeader(kind, &r); r.OK() && h.source != n.host.ID() {
			if s := n.streams[h.streamID]; s != nil && s.leapsTo(h.sequence) {
				n.forget(s)
			}
			if s := n.open(h.streamID); s != nil {
				s.watchForRestart(frame.From, h)
				s.receive(frame.From, h, r.Rest())
			}
		}
	case kindJoinReply:
		if m := readJoinReply(&r); r.OK() {
			for _, entry := range m.entries {
				if s := n.streams[streamID{group: m.group, source: entry.source}]; s != nil {
					s.route.hearReply(frame.From, entry)
				}
			}
		}
	case kindNotice:
		if m := readNotice(&r); r.OK() && frame.To == n.host.ID() && n.streams[m.streamID] != nil {
			n.streams[m.streamID].hearNotice(m)
		}
	case kindRepairRequest:
		if m := readRepairRequest(&r); r.OK() && m.helper == n.host.ID() {
			if s := n.streams[m.streamID]; s != nil && s.repair != nil {
				s.repair.serve(m.position)
			}
		}
	}
}

func (n *node) Join(address protocols.Address) {
	if address.IsGroup() {
		n.group(address).setMember(true)
	}
}

func (n *node) Leave(address protocols.Address) {
	if g := n.groups[address]; g != nil {
		g.setMember(false)
	}
}

func (n *node) group(address protocols.Address) *group {
	g := n.groups[address]
	if g == nil {
		g = newGroup(n, address)
		n.groups[address] = g
		if !n.sweeper.Running() {
			n.sweeper.Set(sweepInterval)
		}
	}
	return g
}

// open returns a stream's state, which it makes if need be, or nil if there is no room for that.
func (n *node) open(id streamID) *stream {
	s := n.streams[id]
	if s == nil && len(n.streams) < maxStreams {
		g := n.group(id.group)
		s = newStream(g, id)
		n.streams[id] = s
		g.streams = append(g.streams, s)
	}
	return s
}

func (n *node) sortedGroups() []*group {
	var groups []*group
	for _, address := range slices.Sorted(maps.Keys(n.groups)) {
		groups = append(groups, n.groups[address])
	}
	return groups
}

func (n *node) forget(s *stream) {
	s.stopTimers()
	delete(n.streams, s.streamID)
	s.parent.streams = slices.DeleteFunc(s.parent.streams, func(other *stream) bool { return other == s })
}

func (n *node) sweep() {
	for _, g := range n.sortedGroups() {
		for _, s := range slices.Clone(g.streams) {
			if n.since(s.heardAt) >= n.memory && s.waiting == 0 {
				n.forget(s)
			}
		}
		g.markRole()
		if len(g.streams) == 0 && !g.member && !g.flag.Running() {
			delete(n.groups, g.address)
		}
	}
	if len(n.groups) > 0 {
		n.sweeper.Set(sweepInterval)
	}
}

// longAgo is the time of what has not happened yet.
const longAgo = -1000 * time.Hour

func (n *node) since(then time.Duration) time.Duration { return n.host.Now() - then }

// announce broadcasts a control message after a random wait.
func (n *node) announce(payload wire.Writer, jitter time.Duration, counter *protocols.Counter) {
	n.out.addControl(&parcel{payload: payload, due: n.host.Now() + timing.UpTo(n.host, jitter), started: counting(counter)})
}

func counting(counter *protocols.Counter) func() { return func() { counter.Add(1) } }
