package opencoding

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/sdn"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/timing"
)

// pollsAtOnce bounds the progress requests of one poll, so that many flows cannot fill the channel.
const pollsAtOnce = 16

// coordinator is the controller's part in batches: it ends them, and follows their progress.
type coordinator struct {
	network    *protocols.Network
	controller *sdn.Controller
	nextPoll   int
}

func coordinate(host protocols.Host, controller *sdn.Controller, s *settings) {
	c := &coordinator{network: host.Network(), controller: controller}
	controller.Handle = c.handle
	if s.Fairness {
		timing.Every(host, s.Poll, c.poll)
	}
}

func (c *coordinator) handle(router protocols.NodeID, m sdn.Message) {
	id, ok := readBatch(m, c.network)
	switch {
	case !ok:
	case m.Kind == kindBatchFinished:
		next := about(kindBatchNext, m.Flow, id)
		// This needs no plan, so flows go on through a restart of the controller.
		c.controller.Send(m.Flow.From, next)
		// A forwarder only repeats what it was told, for the source's sake.
		if router == m.Flow.To {
			c.tellForwarders(next)
		}
	case m.Kind == kindHalfway && router == m.Flow.To:
		c.tellForwarders(about(kindPriority, m.Flow, id))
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
	flows = slices.DeleteFunc(flows, func(flow routing.Flow) bool {
		return !slices.ContainsFunc(forwarders(c.controller.Plan(flow)), shared)
	})
	for range min(len(flows), pollsAtOnce) {
		c.nextPoll = (c.nextPoll + 1) % len(flows)
		flow := flows[c.nextPoll]
		c.controller.Post(flow.To, about(kindProgressRequest, flow, 0))
	}
}
