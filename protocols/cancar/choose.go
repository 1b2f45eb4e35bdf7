package cancar

import (
	"cmp"
	"maps"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/cope"
	"meshemu/protocols/parts/routing"
)

// situation is what the most loaded node knows when it chooses flows.
type situation struct {
	network *protocols.Network
	graph   *protocols.Graph
	self    protocols.NodeID
	// queues holds every node's mean queue.
	queues []float64
	measurement
	// moved reports whether the flow has been told to move already.
	moved func(routing.Flow) bool
}

// obstacle is a reason for which a flow cannot move. It is also the name of a counter.
type obstacle string

const (
	none        obstacle = ""
	noPath      obstacle = "kept_no_path"
	tooLong     obstacle = "kept_too_long"
	similarLoad obstacle = "kept_similar_load"
)

// choose returns the flows to move, by the algorithm of section 4.4, and what kept others that it tried.
func (s *settings) choose(at *situation) (chosen []routing.Flow, obstacles []obstacle) {
	var (
		present  []routing.Flow
		rerouted int
		keep     = s.KeepUncoded
	)
	for _, flow := range at.byCodingSuccess() {
		count := at.flows[flow]
		if count.coded > 0 {
			keep = s.Keep
		}
		if at.moved(flow) {
			rerouted += count.arrived
		} else {
			present = append(present, flow)
		}
	}
	// The best coded flows stay even if the worse ones cannot move.
	for _, flow := range present[:max(len(present)-keep, 0)] {
		if at.flows[flow].detoured {
			continue
		}
		if o := s.obstacle(at, flow); o != none {
			obstacles = append(obstacles, o)
			continue
		}
		chosen = append(chosen, flow)
		if rerouted += at.flows[flow].arrived; rerouted >= at.dropped {
			break
		}
	}
	return chosen, obstacles
}

// byCodingSuccess lists the flows, the least coded first.
func (m *measurement) byCodingSuccess() []routing.Flow {
	return slices.SortedFunc(maps.Keys(m.flows), func(a, b routing.Flow) int {
		return cmp.Or(cmp.Compare(m.flows[a].codedShare(), m.flows[b].codedShare()), a.Compare(b))
	})
}

// obstacle tests the flow's path around the node, against Equations 1 and 2.
func (s *settings) obstacle(at *situation, flow routing.Flow) obstacle {
	q := cope.ShortestPaths(at.network, flow)
	similar := func(id protocols.NodeID) bool {
		return (at.queues[at.self]-at.queues[id])/float64(at.network.Queue) < s.Similarity
	}
	switch detour := around(at.graph, q, at.self).Path(flow.From); {
	case detour == nil:
		return noPath
	case len(detour)-len(routing.Towards(at.graph, q).Path(flow.From)) > s.ExtraHops:
		return tooLong
	case slices.ContainsFunc(detour, similar):
		return similarLoad
	default:
		return none
	}
}
