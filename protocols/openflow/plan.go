package openflow

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/sdn"
	"meshemu/protocols/parts/routing"
)

// plan is an sdn.Planner for the path of least ETX.
func (s *settings) plan(view *protocols.Graph, flow routing.Flow, via *protocols.Restriction, current sdn.Plan) sdn.Plan {
	tree := routing.Towards(view, routing.Query{To: flow.To, Metric: routing.ETX, Via: via})
	if !tree.Reaches(flow.From) {
		return nil
	}
	if current != nil && tree.Cost[flow.From] >= (1-s.Hysteresis)*cost(view, current) {
		return current
	}
	var plan sdn.Plan
	for _, node := range tree.Path(flow.From) {
		plan = append(plan, sdn.Step{Node: node})
	}
	return plan
}

func cost(view *protocols.Graph, path sdn.Plan) float64 {
	total := 0.0
	for i := range path[1:] {
		link, ok := view.Link(path[i].Node, path[i+1].Node, sdn.DataRadio)
		if !ok {
			return routing.Unusable
		}
		total += routing.ETX.Cost(link)
	}
	return total
}
