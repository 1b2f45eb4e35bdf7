package sdn

import (
	"slices"
	"strings"

	"meshemu/protocols"
	"meshemu/protocols/internal/cell"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

// Count is a number of transmissions, in 256ths.
type Count uint16

// Once is a Count of one.
const Once Count = 256

// CountOf rounds a number of transmissions to a Count above zero.
func CountOf(transmissions float64) Count {
	return Count(min(max(float64(transmissions*float64(Once))+0.5, 1), 0xFFFF))
}

// Float returns the number of transmissions.
func (c Count) Float() float64 { return float64(c) / float64(Once) }

// Step is one router's part in a flow.
type Step struct {
	Node protocols.NodeID
	// Count is how often the router transmits for each packet that it takes in. Zero means that it
	// does not count, as at the destination and on a single path.
	Count Count
}

// Plan lists the routers of a flow, from its source to its destination. It is never changed.
type Plan []Step

// maxSteps is the length of the longest plan, and of the longest path of a control message.
const maxSteps = 255

// Index returns a node's place in the plan, or -1.
func (p Plan) Index(node protocols.NodeID) int {
	return slices.IndexFunc(p, func(s Step) bool { return s.Node == node })
}

func (p Plan) write(w *wire.Writer) {
	for _, step := range p {
		w.Node(step.Node)
		w.Uint16(uint16(step.Count))
	}
}

// readPlan reads the rest of a payload, which must lead from the flow's source to its destination.
func readPlan(r *wire.Reader, flow routing.Flow) Plan {
	var plan Plan
	for r.Len() > 0 && len(plan) < maxSteps {
		plan = append(plan, Step{Node: r.Node(), Count: Count(r.Uint16())})
	}
	if len(plan) < 2 || plan.Index(flow.From) != 0 || plan.Index(flow.To) != len(plan)-1 {
		r.Reject()
	}
	return plan
}

// Describe returns text such as "s:1.00 r:0.67 d".
func (p Plan) Describe(network *protocols.Network) string {
	words := make([]string, len(p))
	for i, step := range p {
		if words[i] = network.Names[step.Node]; step.Count > 0 {
			words[i] += ":" + cell.Decimal(step.Count.Float())
		}
	}
	return strings.Join(words, " ")
}

// Planner plans a flow on the controller's view. It returns nil if there is no path, and the current
// plan, which may be nil, if a change would not be worth its messages.
type Planner func(view *protocols.Graph, flow routing.Flow, via *protocols.Restriction, current Plan) Plan
