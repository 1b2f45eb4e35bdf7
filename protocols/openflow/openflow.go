// Package openflow forwards each flow on one best path, which a controller installs. It is the
// baseline of Zhu, Yang, Zhao and Yu, "Towards Effective Intra-flow Network Coding in Software Defined
// Wireless Mesh Networks", and shares the OpenFlow standard's model but not its wire format.
package openflow

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/sdn"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/routing"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:        "openflow",
	Summary:     "a controller installs one best path for each flow",
	Defaults:    func() protocols.Settings { return &settings{Settings: sdn.DefaultSettings()} },
	NeedsCentre: true,
}

type settings struct {
	sdn.Settings
	// LinkFeedback has routes avoid a link as soon as frames on it keep failing.
	LinkFeedback bool `toml:"link_feedback"`
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	r := &router{host: host, missed: forward.NewQueue[routing.Flow](host)}
	r.forwarder = forward.New(host, r.route)
	r.agent = sdn.NewAgent(host, &s.Settings, r, s.plan)
	if s.LinkFeedback {
		r.agent.HeedFeedback()
		r.forwarder.Sent = func(hop forward.Hop, outcome protocols.Outcome) { r.agent.Sent(hop.To, outcome) }
	}
	return r
}

type router struct {
	host      protocols.Host
	agent     *sdn.Agent
	forwarder *forward.Forwarder
	// missed holds the packets that wait for a rule.
	missed *forward.Queue[routing.Flow]
}

func (r *router) flow(source, destination protocols.Address) (routing.Flow, bool) {
	from, to, ok := forward.Ends(r.host, source, destination)
	return routing.Flow{From: from, To: to}, ok
}

func (r *router) full() bool { return r.missed.Len()+r.forwarder.Len() >= r.host.Network().Queue }

func (r *router) Wants(to protocols.Address) bool {
	flow, ok := r.flow(r.host.ID().Address(), to)
	switch {
	case !ok || r.full():
		return false
	case r.agent.Rule(flow) != nil:
		return r.forwarder.Wants(to)
	}
	return r.agent.Admits(flow) && r.missed.Wants(to)
}

func (r *router) Send(packet protocols.Packet) {
	flow, ok := r.flow(packet.Source(), packet.Destination())
	if !ok {
		r.host.Drop(packet, protocols.DropNoRoute)
		return
	}
	switch rule, pending := r.agent.Match(flow); {
	case rule == nil && !pending:
		r.host.Drop(packet, protocols.DropNoRoute)
	case r.full():
		r.host.Drop(packet, protocols.DropQueueFull)
	case pending:
		r.missed.Push(packet, flow)
	default:
		r.forwarder.Send(packet)
	}
}

func (r *router) Receive(radio protocols.Radio, frame protocols.Frame) {
	if r.agent.Receive(radio, frame) || frame.Type != protocols.EtherIPv4 || frame.To != r.host.ID() {
		return
	}
	packet, ok := protocols.ParsePacket(frame.Payload)
	if !ok {
		return
	}
	if onward, ok := forward.Arrive(r.host, packet); ok {
		r.Send(onward)
	} else if from, ok := packet.Source().Node(); ok {
		r.agent.Touch(routing.Flow{From: from, To: r.host.ID()})
	}
}

func (r *router) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if t, ok := r.agent.Pull(radio); ok {
		return t, true
	}
	return r.forwarder.Pull(radio)
}

func (r *router) Tables() []protocols.Table { return r.agent.Tables() }

func (r *router) route(from, to protocols.NodeID) (forward.Hop, bool) {
	rule := r.agent.Rule(routing.Flow{From: from, To: to})
	if rule == nil {
		return forward.Hop{}, false
	}
	return forward.Hop{To: rule.Plan[rule.Place+1].Node, Radio: sdn.DataRadio}, true
}

func (r *router) Installed(rule *sdn.Rule) {
	if network := r.host.Network(); rule.Place == 0 {
		r.host.Mark("path "+network.Names[rule.Flow.To], rule.Plan.Describe(network))
	}
	r.release(rule.Flow)
}

func (r *router) Denied(flow routing.Flow) { r.release(flow) }

// release hands a flow's packets to the forwarder, which drops them if there is no rule.
func (r *router) release(flow routing.Flow) {
	for e := range r.missed.All() {
		if e.Note == flow {
			r.missed.Remove(e)
			r.forwarder.Send(e.Packet)
		}
	}
}

func (*router) Removed(routing.Flow) {}

func (*router) Command(sdn.Message) {}
