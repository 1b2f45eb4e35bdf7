package sdn

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

const (
	// holdOff is how long a router waits before it asks again about a flow that was denied.
	holdOff = time.Second
	// maxEntries bounds a flow table.
	maxEntries = 1 << 16
)

// Rule is an entry of a router's flow table.
type Rule struct {
	Flow routing.Flow
	Plan Plan
	// Place is this router's index in Plan.
	Place int
}

// entry is a flow that a router has a rule for, has asked about, or has just been denied.
type entry struct {
	rule   *Rule
	denied bool
	timer  protocols.Timer
	// asked is when the last PACKET_IN was made, and used when the rule last matched.
	asked, used time.Duration
	matches     int
}

// flowTable is the part of an Agent that keeps rules.
type flowTable struct {
	agent   *Agent
	plane   DataPlane
	entries map[routing.Flow]*entry

	misses, denials, activations, activationTime *protocols.Counter
}

func newFlowTable(agent *Agent, plane DataPlane) flowTable {
	counter := agent.host.Counter
	return flowTable{
		agent: agent, plane: plane, entries: map[routing.Flow]*entry{},
		misses: counter("table_misses"), denials: counter("flows_denied"),
		activations: counter("activations"), activationTime: counter("activation_us"),
	}
}

// Rule returns the flow's rule, or nil.
func (t *flowTable) Rule(flow routing.Flow) *Rule {
	if e := t.entries[flow]; e != nil {
		return e.rule
	}
	return nil
}

// Admits reports whether the flow has a rule, or may hope for one.
func (t *flowTable) Admits(flow routing.Flow) bool {
	if e := t.entries[flow]; e != nil {
		return !e.denied
	}
	return t.agent.connected
}

// Match returns the rule for a packet, and keeps it from idling out. On a miss it asks the controller,
// and pending says whether Installed or Denied will follow.
func (t *flowTable) Match(flow routing.Flow) (rule *Rule, pending bool) {
	now := t.agent.host.Now()
	e := t.entries[flow]
	if e == nil {
		if e = t.add(flow); e == nil {
			return nil, false
		}
		t.misses.Add(1)
		// The request and then the rule may each take until their timeout.
		e.timer.Set(2 * t.agent.settings.Timeout)
		t.request(flow, e, requestMiss)
	}
	e.used = now
	e.matches++
	return e.rule, e.rule == nil && !e.denied
}

// Touch keeps the flow's rule, if there is one, from idling out.
func (t *flowTable) Touch(flow routing.Flow) {
	if t.Rule(flow) != nil {
		t.Match(flow)
	}
}

func (t *flowTable) add(flow routing.Flow) *entry {
	if len(t.entries) >= maxEntries {
		return nil
	}
	e := &entry{}
	e.timer = t.agent.host.NewTimer(func() { t.review(flow, e) })
	t.entries[flow] = e
	return e
}

func (t *flowTable) request(flow routing.Flow, e *entry, reason uint8) {
	e.asked = t.agent.host.Now()
	t.agent.endpoint.send(t.agent.host.ID(), Message{kindRequest, flow, []byte{reason}}, func(acknowledged bool) {
		if !acknowledged {
			t.deny(flow)
		}
	})
}

// review runs when an entry's timer fires.
func (t *flowTable) review(flow routing.Flow, e *entry) {
	now := t.agent.host.Now()
	switch idleAt := e.used + t.agent.settings.IdleTimeout; {
	case e.denied:
		delete(t.entries, flow)
	case e.rule == nil:
		t.deny(flow)
	case now >= idleAt:
		t.remove(flow)
		t.agent.Send(Message{Kind: kindFlowRemoved, Flow: flow})
	case e.rule.Place > 0:
		e.timer.Set(idleAt - now)
	default:
		if now >= e.asked+refreshInterval && e.used > e.asked {
			t.request(flow, e, requestRefresh)
		}
		e.timer.Set(min(idleAt-now, refreshInterval))
	}
}

// modify takes a MODIFY_STATE.
func (t *flowTable) modify(m Message) {
	r := wire.NewReader(m.Body, t.agent.host.Network())
	switch r.Uint8() {
	case commandSet:
		plan := readPlan(&r, m.Flow)
		if place := plan.Index(t.agent.host.ID()); r.OK() && place >= 0 {
			t.install(&Rule{m.Flow, plan, place})
		}
	case commandDelete:
		t.remove(m.Flow)
	case commandRefuse:
		t.deny(m.Flow)
	}
}

func (t *flowTable) install(rule *Rule) {
	now := t.agent.host.Now()
	e := t.entries[rule.Flow]
	if e == nil {
		if e = t.add(rule.Flow); e == nil {
			return
		}
	} else if rule.Place == 0 && e.rule == nil && !e.denied {
		t.activations.Add(1)
		t.activationTime.Add(int((now - e.asked) / time.Microsecond))
	}
	if e.rule == nil {
		e.asked, e.used = now, now
		e.timer.Set(0)
	}
	e.rule, e.denied = rule, false
	t.plane.Installed(rule)
}

func (t *flowTable) remove(flow routing.Flow) {
	if e := t.entries[flow]; e != nil && e.rule != nil {
		e.timer.Stop()
		delete(t.entries, flow)
		t.plane.Removed(flow)
	}
}

// deny ends the wait for a rule. A rule that exists stays: a router goes on without its controller.
func (t *flowTable) deny(flow routing.Flow) {
	if e := t.entries[flow]; e != nil && e.rule == nil && !e.denied {
		e.denied = true
		e.timer.Set(holdOff)
		t.denials.Add(1)
		t.plane.Denied(flow)
	}
}
