package sdn

import (
	"slices"
	"strings"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

// timePerReport paces a new controller's rounds, so that a large mesh's reports do not congest the channel.
const timePerReport = 80 * time.Millisecond

// Controller discovers the mesh, and plans and installs its flows.
type Controller struct {
	// Handle, if not nil, takes routers' messages of other families than wire.Controller.
	Handle func(router protocols.NodeID, m Message)

	agent    *Agent
	host     protocols.Host
	endpoint *endpoint
	view     view
	planning

	started time.Duration
	rounds  int
	// lead is how far the rounds' dates are ahead of the clock.
	lead      uint32
	nextRound protocols.Timer
	// unreachable is the last value of the mark of that name.
	unreachable string
}

func newController(agent *Agent, planner Planner) *Controller {
	host, network := agent.host, agent.host.Network()
	c := &Controller{
		agent: agent, host: host, endpoint: newEndpoint(host, agent.settings), started: host.Now(),
		view: view{
			host: host, routers: make([]routerState, network.Size()), usable: make([]bool, network.Size()),
			patience: silence(network),
		},
		planning: newPlanning(host, planner),
	}
	if agent.settings.Reports == onChange {
		c.view.patience *= censusRounds
	}
	c.endpoint.transmit, c.endpoint.handle, c.endpoint.answered = c.transmit, c.handle, c.answered
	if agent.discovery != nil {
		c.nextRound = host.NewTimer(func() { c.nextRound.Set(c.beginRound()) })
		c.nextRound.Set(0)
	}
	timing.Every(host, tick, func() {
		c.reviewFlows()
		c.markUnreachable()
	})
	return c
}

// Send passes a message to a router, and repeats it until it is acknowledged or times out.
func (c *Controller) Send(router protocols.NodeID, m Message) { c.endpoint.send(router, m, nil) }

// Post passes a message to a router once.
func (c *Controller) Post(router protocols.NodeID, m Message) { c.endpoint.post(router, m) }

// beginRound floods a PACKET_OUT, and returns the time until the next. A new controller asks often,
// while its view is still filling.
func (c *Controller) beginRound() time.Duration {
	now, settings := c.host.Now(), c.host.Network().Probe
	gap := min(max((now-c.started)/2, settings.Interval, time.Duration(len(c.view.routers))*timePerReport), settings.Flood)
	c.rounds++
	c.agent.discovery.join(round{
		began:  milliseconds(now) + c.lead,
		spread: gap * 3 / 4,
		census: c.agent.settings.Reports == periodic || now-c.started < 2*settings.Flood || c.rounds%censusRounds == 0,
	})
	return gap
}

// outrun takes the date of a round that a router passes on. If that lies ahead, it is from before a
// restart, and routers would ignore this controller's rounds until then.
func (c *Controller) outrun(began uint32) {
	if now := milliseconds(c.host.Now()); wire.After(began, now+c.lead) {
		c.lead = began - now + uint32(time.Minute/time.Millisecond)
		c.nextRound.Set(0)
	}
}

func (c *Controller) transmit(router protocols.NodeID, e envelope) {
	if e.down, e.path = true, c.view.pathFrom(router); e.path != nil {
		c.agent.channel.send(&e)
	}
}

func (c *Controller) receive(e *envelope) {
	c.view.learnPath(e.path)
	c.endpoint.receive(e)
}

func (c *Controller) answered(router protocols.NodeID, acknowledged bool) {
	if !acknowledged {
		c.view.fail(router)
	}
}

func (c *Controller) handle(router protocols.NodeID, m Message) {
	switch r := wire.NewReader(m.Body, c.host.Network()); m.Kind {
	case kindLinks:
		if heard := probe.ReadReadings(&r); r.OK() {
			c.view.report(router, heard)
			c.planWaiting()
			if c.agent.feedback && slices.ContainsFunc(heard, func(r probe.Reading) bool { return r.Quality == probe.Broken }) {
				c.reviewFlows()
			}
		}
	case kindRequest:
		if reason := r.Uint8(); r.OK() && m.Flow.From != m.Flow.To {
			c.request(router, m.Flow, reason == requestMiss)
		}
	case kindFlowRemoved:
		if router == m.Flow.From {
			c.forget(m.Flow)
		}
	default:
		if c.Handle != nil {
			c.Handle(router, m)
		}
	}
}

// markUnreachable records which routers are cut off, once they have had the time to report.
func (c *Controller) markUnreachable() {
	if c.host.Now()-c.started < c.agent.settings.Timeout {
		return
	}
	var names []string
	for id, name := range c.host.Network().Names {
		if !c.view.reachable(protocols.NodeID(id)) {
			names = append(names, name)
		}
	}
	if list := strings.Join(names, " "); list != c.unreachable {
		c.unreachable = list
		c.host.Mark("unreachable", list)
	}
}
