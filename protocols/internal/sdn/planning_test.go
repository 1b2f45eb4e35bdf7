package sdn

import (
	"slices"
	"testing"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/parts/routing"
)

func TestDroppedFlowDoesNotDisturbItsSuccessor(t *testing.T) {
	host, settings := hosttest.New(0, 4), DefaultSettings()
	host.Graph = &protocols.Graph{Links: make([][]protocols.Link, 4)}
	flow, plan := routing.Flow{From: 1, To: 2}, Plan{{Node: 1}, {Node: 3}, {Node: 2}}
	planner := func(*protocols.Graph, routing.Flow, *protocols.Restriction, Plan) Plan { return plan }
	c := NewAgent(host, &settings, nil, planner).Controller()
	latest := map[protocols.NodeID]envelope{}
	c.endpoint.transmit = func(router protocols.NodeID, e envelope) { latest[router] = e }
	acknowledge := func(router protocols.NodeID) {
		c.endpoint.receive(&envelope{
			Message: Message{kindAck, flow, []byte{byte(kindModifyState)}},
			serial:  latest[router].serial, path: []protocols.NodeID{router},
		})
	}

	c.request(1, flow, true)
	acknowledge(2)
	c.drop(flow)
	plan = Plan{{Node: 1}, {Node: 2}}
	c.request(1, flow, true)
	acknowledge(2)
	acknowledge(3) // This completes the first plan, late.
	acknowledge(1)

	f := c.flows[0]
	if got, want := latest[1].Body, f.rule().Body; !slices.Equal(got, want) {
		t.Errorf("the source was last sent %v, want %v", got, want)
	}
	if f.awaited != 0 {
		t.Errorf("the flow awaits %d routers, and so is never planned again", f.awaited)
	}
}
