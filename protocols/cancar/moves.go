package cancar

import (
	"slices"
	"time"

	"meshemu/protocols/parts/routing"
)

// move is a flow that this node has sent away.
type move struct {
	flow routing.Flow
	at   time.Duration
}

func (n *node) hasMoved(flow routing.Flow) bool {
	return slices.ContainsFunc(n.moved, func(m move) bool { return m.flow == flow })
}

// moveFlows is the most loaded node's step 3.
func (n *node) moveFlows(queues []float64) {
	chosen, obstacles := n.settings.choose(&situation{
		network: n.host.Network(), graph: n.links.Graph(), self: n.host.ID(), queues: queues, measurement: n.last, moved: n.hasMoved,
	})
	for _, o := range obstacles {
		n.host.Counter(string(o)).Add(1)
	}
	for _, flow := range chosen {
		n.moved, n.movedAtLoad = append(n.moved, move{flow, n.host.Now()}), n.last.arrived
	}
}

// sendReports tells the source of each moved flow to stay away, unless its packets would fit in the
// room that this node now has. An empty queue is no sign of room, since the move has emptied it:
// the room is what is left of a share of the load that congested the node.
func (n *node) sendReports(loaded bool) {
	n.moved = slices.DeleteFunc(n.moved, func(m move) bool { return n.host.Now()-m.at >= n.settings.MaxAway })
	room := 0
	if !loaded && len(n.moved) > 0 {
		room = max(int(n.settings.ReturnLoad*float64(n.movedAtLoad))-n.last.arrived, 0) / len(n.moved)
	}
	for _, m := range n.moved {
		n.originate(&report{kind: kindMove, loaded: n.host.ID(), flow: m.flow, room: uint32(room)})
	}
}

// returned forgets a flow whose source no longer avoids this node.
func (n *node) returned(flow routing.Flow) {
	n.moved = slices.DeleteFunc(n.moved, func(m move) bool { return m.flow == flow })
}
