package opencoding

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/anypath"
	"meshemu/protocols/internal/sdn"
)

// countTolerance is the share, as a divisor, by which a count may drift before rules are replaced.
const countTolerance = 20

// planner plans flows by Equations 1 and 2 of MORE. The source's count is per packet of the flow, and
// a forwarder's per packet that it hears from upstream.
func planner(pruning anypath.Pruning, maxForwarders int) sdn.Planner {
	return func(view *protocols.Graph, flow sdn.Flow, via *protocols.Restriction, current sdn.Plan) sdn.Plan {
		computed := anypath.Compute(view, flow.From, flow.To, via, pruning)
		if computed == nil || len(computed.Forwarders()) > maxForwarders {
			return nil
		}
		plan := sdn.Plan{{Node: flow.From, Count: sdn.CountOf(computed.Source().Transmissions)}}
		for _, hop := range slices.Backward(computed.Forwarders()) {
			plan = append(plan, sdn.Step{Node: hop.Node, Count: sdn.CountOf(hop.Credit)})
		}
		plan = append(plan, sdn.Step{Node: flow.To})
		if slices.EqualFunc(plan, current, alike) {
			return current
		}
		return plan
	}
}

func alike(a, b sdn.Step) bool {
	return a.Node == b.Node && max(a.Count, b.Count)-min(a.Count, b.Count) <= a.Count/countTolerance
}

func forwarders(plan sdn.Plan) sdn.Plan {
	if len(plan) < 2 {
		return nil
	}
	return plan[1 : len(plan)-1]
}
