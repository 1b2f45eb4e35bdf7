package opencoding

import (
	"math"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/sdn"
	"meshemu/protocols/parts/anypath"
	"meshemu/protocols/parts/routing"
)

// planner plans flows by Equations 1 and 2 of MORE. Measured links never stop changing and every new
// plan costs a message to each router, so a flow keeps its forwarders and counts while they will do.
func (s *settings) planner(network *protocols.Network) sdn.Planner {
	return func(view *protocols.Graph, flow routing.Flow, via *protocols.Restriction, current sdn.Plan) sdn.Plan {
		best := anypath.Compute(view, flow.From, flow.To, via, s.Pruning)
		if best == nil || len(best.Forwarders()) > s.maxListed(network) {
			return nil
		}
		if current != nil {
			recounted := anypath.Compute(view, flow.From, flow.To, only(flow, current), anypath.Pruning{})
			if recounted != nil && best.Cost >= (1-s.Hysteresis)*recounted.Cost && drift(current, recounted) <= s.Drift {
				return current
			}
		}
		plan := make(sdn.Plan, 0, len(best.Hops))
		for _, hop := range slices.Backward(best.Hops) {
			plan = append(plan, sdn.Step{Node: hop.Node, Count: count(best, hop)})
		}
		return plan
	}
}

// count is per packet of the flow at the source, and per packet heard from upstream at a forwarder.
func count(plan *anypath.Plan, hop anypath.Hop) sdn.Count {
	switch hop.Node {
	case plan.Source().Node:
		return sdn.CountOf(hop.Transmissions)
	case plan.Hops[0].Node:
		return 0
	}
	return sdn.CountOf(hop.Credit)
}

// only restricts a flow to the routers of a plan.
func only(flow routing.Flow, plan sdn.Plan) *protocols.Restriction {
	via := &protocols.Restriction{From: flow.From, To: flow.To.Address()}
	for _, step := range forwarders(plan) {
		via.Via = append(via.Via, step.Node)
	}
	slices.Sort(via.Via)
	return via
}

// drift returns how far the installed counts are from the right ones, as a share of all transmissions.
func drift(installed sdn.Plan, right *anypath.Plan) float64 {
	off := 0.0
	for _, hop := range right.Hops[1:] {
		ratio := installed[installed.Index(hop.Node)].Count.Float() / count(right, hop).Float()
		off += float64(hop.Transmissions * math.Abs(ratio-1))
	}
	return off / right.Cost
}

func forwarders(plan sdn.Plan) sdn.Plan {
	if len(plan) < 2 {
		return nil
	}
	return plan[1 : len(plan)-1]
}
