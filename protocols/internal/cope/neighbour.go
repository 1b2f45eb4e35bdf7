package cope

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/dedup"
)

// neighbour is what the layer has learnt about a node that it hears.
type neighbour struct {
	// reported holds, by source, the packets that the neighbour says it has.
	reported map[protocols.NodeID]*reported
	// supplierUntil is how long the neighbour counts as one that sends packets to this node.
	supplierUntil time.Duration
	roundTrip     roundTrip
}

type reported struct {
	dedup.Window
	at time.Duration
}

func (l *Layer) neighbour(id protocols.NodeID) *neighbour {
	n := l.neighbours[id]
	if n == nil {
		n = &neighbour{reported: map[protocols.NodeID]*reported{}}
		l.neighbours[id] = n
	}
	return n
}

func (n *neighbour) noteReport(r run, now time.Duration) {
	seen := n.reported[r.last.source]
	if seen == nil {
		seen = &reported{}
		n.reported[r.last.source] = seen
	}
	seen.at = now
	for id := range r.all() {
		seen.Add(uint16(id.seq))
	}
}

// holds returns the chance that a neighbour has a queued packet in its pool.
func (l *Layer) holds(id protocols.NodeID, t *transit) float64 {
	// The neighbour's copy is a little older than this node's, and must outlast the frame.
	oldest := l.host.Now() - l.parameters.Pool*3/4
	if t.arrived < oldest {
		return 0
	}
	if id == t.previous {
		return 1
	}
	if seen := l.neighbour(id).reported[t.id.source]; seen != nil && seen.at >= oldest && seen.Seen(uint16(t.id.seq)) {
		return 1
	}
	if !t.overheard {
		return 0
	}
	link, _ := l.links.Graph().Link(t.previous, id, radio)
	return link.Delivery
}
