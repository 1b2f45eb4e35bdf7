package sdn

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

// pathPatience is how long a new flow waits for reports to reveal a path, before it is refused.
const pathPatience = 3 * time.Second

// planning is the part of a Controller that keeps flows.
type planning struct {
	planner Planner
	// flows is sorted.
	flows []*plannedFlow

	plans, refusals *protocols.Counter
}

type plannedFlow struct {
	routing.Flow
	plan Plan
	// basis is the view on which the flow was last planned.
	basis *protocols.Graph
	// asked is when the flow was last requested or refreshed.
	asked time.Duration
	// awaited counts the routers that have yet to acknowledge the plan. The source is told last.
	awaited int
	// failed is true if one of them never did.
	failed bool
}

func newPlanning(host protocols.Host, planner Planner) planning {
	return planning{planner: planner, plans: host.Counter("plans"), refusals: host.Counter("flows_refused")}
}

func (p *planning) find(flow routing.Flow) (at int, found bool) {
	return slices.BinarySearchFunc(p.flows, flow, (*plannedFlow).Compare)
}

// Flows returns the flows that have a plan, in order.
func (p *planning) Flows() []routing.Flow {
	var flows []routing.Flow
	for _, f := range p.flows {
		if f.plan != nil {
			flows = append(flows, f.Flow)
		}
	}
	return flows
}

// Plan returns the flow's plan, or nil.
func (p *planning) Plan(flow routing.Flow) Plan {
	if at, found := p.find(flow); found {
		return p.flows[at].plan
	}
	return nil
}

// request takes a PACKET_IN: a table miss at any router, or the source's refresh.
func (c *Controller) request(router protocols.NodeID, flow routing.Flow, miss bool) {
	at, found := c.find(flow)
	if !found {
		if len(c.flows) >= c.agent.settings.MaxFlows {
			c.refuse(router, flow)
			return
		}
		c.flows = slices.Insert(c.flows, at, &plannedFlow{Flow: flow, asked: c.host.Now()})
	}
	f := c.flows[at]
	if router == flow.From {
		f.asked = c.host.Now()
	}
	c.replan(f)
	switch {
	case !miss, f.plan == nil:
	case f.plan.Index(router) < 0:
		c.refuse(router, flow)
	case f.awaited == 0: // Otherwise the rule is on its way.
		c.Send(router, f.rule())
	}
}

func (c *Controller) refuse(router protocols.NodeID, flow routing.Flow) {
	if router == flow.From {
		c.refusals.Add(1)
	}
	c.Send(router, Message{kindModifyState, flow, []byte{commandRefuse}})
}

func (f *plannedFlow) rule() Message {
	w := wire.Writer{commandSet}
	f.plan.write(&w)
	return Message{kindModifyState, f.Flow, w}
}

// replan reports whether it has begun to install a plan. Where the view shows no path, rules stay as
// they are: the routers may only be cut off from the controller.
func (c *Controller) replan(f *plannedFlow) bool {
	if f.awaited > 0 {
		return false
	}
	view := c.view.links()
	if view == f.basis && !f.failed {
		return false
	}
	f.basis = view
	plan := c.planner(view, f.Flow, f.Via(c.host.Network()), f.plan)
	if plan == nil || len(plan) > maxSteps || slices.Equal(plan, f.plan) && !f.failed {
		return false
	}
	f.plan = plan
	c.plans.Add(1)
	c.host.Mark("plan "+f.Name(c.host.Network()), plan.Describe(c.host.Network()))
	c.install(f)
	return true
}

// install sends the rule to the source only once the other routers have it, so that no packet misses.
func (c *Controller) install(f *plannedFlow) {
	rule := f.rule()
	f.awaited, f.failed = len(f.plan), false
	var done func(acknowledged bool)
	done = func(acknowledged bool) {
		f.failed = f.failed || !acknowledged
		switch f.awaited--; {
		case f.awaited != 1:
		case !slices.Contains(c.flows, f):
			// The flow was dropped. Its rule would replace that of a successor, which would wait for ever.
		case f.failed:
			f.awaited = 0
		default:
			c.endpoint.send(f.From, rule, done)
		}
	}
	for _, step := range f.plan[1:] {
		c.endpoint.send(step.Node, rule, done)
	}
}

// planWaiting gives new links at once to the flows that have no path.
func (c *Controller) planWaiting() {
	for _, f := range c.flows {
		if f.plan == nil {
			c.replan(f)
		}
	}
}

func (c *Controller) reviewFlows() {
	for _, f := range slices.Clone(c.flows) {
		switch age := c.host.Now() - f.asked; {
		case age > missedIntervals*refreshInterval+c.agent.settings.Timeout:
			// The source has gone or is cut off. Rules that are unused idle out.
			c.drop(f.Flow)
		case c.replan(f):
		case f.plan == nil && age >= pathPatience:
			c.drop(f.Flow)
			c.refuse(f.From, f.Flow)
		}
	}
}

func (c *Controller) drop(flow routing.Flow) {
	if at, found := c.find(flow); found {
		c.flows = slices.Delete(c.flows, at, at+1)
	}
}

// forget deletes a flow that its source has removed.
func (c *Controller) forget(flow routing.Flow) {
	for _, step := range c.Plan(flow) {
		if step.Node != flow.From {
			c.Send(step.Node, Message{kindModifyState, flow, []byte{commandDelete}})
		}
	}
	c.drop(flow)
}
