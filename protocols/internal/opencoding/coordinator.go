package opencoding

import (
	"maps"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/sdn"
)

// pollsAtOnce bounds the progress requests of one poll, so that many flows cannot fill the channel.
const pollsAtOnce = 4

// coordinator is the controller's part in batches: it ends them, and follows their progress.
type coordinator struct {
	network    *protocols.Network
	controller *sdn.Controller
	// halfway holds the flows whose forwarders have been told to favour the current batch.
	halfway  map[sdn.Flow]bool
	nextPoll int
}

func coordinate(host protocols.Host, controller *sdn.Controller, s *settings) {
	c := &coordinator{network: host.Network(), controller: controller, halfway: map[sdn.Flow]bool{}}
	controller.Handle = c.handle
	if s.Fairness {
		var timer protocols.Timer
		timer = host.NewTimer(func() {
			c.poll()
			timer.Set(s.Poll)
		})
		timer.Set(s.Poll)
	}
}

func (c *coordinator) handle(router protocols.NodeID, m sdn.Message) {
	status, ok := readStatus(m, c.network)
	switch {
	case !ok || router != m.Flow.To:
	case m.Kind == kindBatchFinished:
		delete(c.halfway, m.Flow)
		next := status.message(kindBatchNext, m.Flow)
		// This needs no plan, so flows go on through a restart of the controller.
		c.controller.Send(m.Flow.From, next)
		c.tellForwarders(next)
	case m.Kind == kindProgressReport && status.halfway && !c.halfway[m.Flow]:
		c.halfway[m.Flow] = true
		c.tellForwarders(status.message(kindPriority, m.Flow))
	}
}

// tellForwarders sends each of them one copy: the next batch's packets overrule what they miss.
func (c *coordinator) tellForwarders(m sdn.Message) {
	for _, step := range forwarders(c.controller.Plan(m.Flow)) {
		c.controller.Post(step.Node, m)
	}
}

// poll asks for the progress of the flows that share a forwarder, since only those are scheduled.
func (c *coordinator) poll() {
	maps.DeleteFunc(c.halfway, func(flow sdn.Flow, _ bool) bool { return c.controller.Plan(flow) == nil })
	flows := c.controller.Flows()
	if len(flows) < 2 {
		return
	}
	load := make([]int, c.network.Size())
	for _, flow := range flows {
		for _, step := range forwarders(c.controller.Plan(flow)) {
			load[step.Node]++
		}
	}
	shared := func(step sdn.Step) bool { return load[step.Node] > 1 }
	flows = slices.DeleteFunc(flows, func(flow sdn.Flow) bool {
		return c.halfway[flow] || !slices.ContainsFunc(forwarders(c.controller.Plan(flow)), shared)
	})
	for range min(len(flows), pollsAtOnce) {
		c.nextPoll = (c.nextPoll + 1) % len(flows)
		flow := flows[c.nextPoll]
		c.controller.Post(flow.To, status{}.message(kindProgressRequest, flow))
	}
}
