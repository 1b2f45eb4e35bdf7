// Package run turns one point of a scenario and one seed into a run, and drives it on the virtual
// clock. The same [World] serves the simulator and the namespaces.
package run

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/node/traffic"
	"meshemu/protocols"
	"meshemu/topologies"
)

// Plan is one run with every choice made. It is plain data, so that another process can carry it out.
type Plan struct {
	Seed     uint64
	Protocol string
	// Settings is the protocol's, as JSON.
	Settings []byte
	// Medium.Overhear may be set for a protocol that does not overhear; its hosts then discard the extra frames.
	Medium  linkem.Config
	Network *protocols.Network
	// Oracle is the graph at time zero, or nil if the protocol gets none.
	Oracle *protocols.Graph
	Clocks *node.Clocks

	// Window is the measured time, and End the end of the drain.
	Window traffic.Period
	End    time.Duration
	Flows  []traffic.Flow
	// Changes is in order of time.
	Changes []Change

	Measure scenario.Measure

	Commands []Command
	Lab      scenario.Lab
	// Dir is the absolute folder of the scenario file.
	Dir string

	// CaptureDir, unless empty, is an existing folder for packet captures. TracePath is a file for the trace.
	CaptureDir, TracePath string
}

// Command is a real program that runs in a node.
type Command struct {
	Node        protocols.NodeID
	Run         []string
	Start, Stop time.Duration
	MayFail     bool
}

// endless is the Window's end and the End of a plan from [NewEndlessPlan].
const endless = 10 * 365 * 24 * time.Hour

// NewPlan makes the plan of one run. Its errors are the user's to mend.
func NewPlan(point *scenario.Point, seed uint64) (*Plan, error) {
	window := traffic.Period{Start: point.Warmup, End: point.Warmup + point.Duration}
	plan, err := newPlan(point, seed, window, point.Length())
	return plan, point.Blame(err)
}

// NewEndlessPlan makes the plan of a lab, which is measured from its start until it is taken down.
// Flows and commands still start after the scenario's warm-up, and run on unless they give a stop.
func NewEndlessPlan(point *scenario.Point, seed uint64) (*Plan, error) {
	plan, err := newPlan(point, seed, traffic.Period{Start: point.Warmup, End: endless}, endless)
	if err != nil {
		return nil, point.Blame(err)
	}
	plan.Window.Start, plan.Medium.CountFrom = 0, 0
	return plan, nil
}

// planner holds what the parts of a plan are made from.
type planner struct {
	*Plan
	point *scenario.Point
	ids   map[string]protocols.NodeID
	// medium is a silent one, to ask about links.
	medium *linkem.Medium
	graph  *protocols.Graph
}

func newPlan(point *scenario.Point, seed uint64, window traffic.Period, end time.Duration) (*Plan, error) {
	topology, err := topologies.Build(point.Mesh(), topologies.Setting{
		Seed: seed, Range: linkem.Range(&point.Radio, &point.Channel), Length: point.Length(), Files: point.Files.Topologies,
	})
	if err != nil {
		return nil, err
	}
	settings, err := json.Marshal(point.Protocol.Settings)
	if err != nil {
		return nil, fmt.Errorf("settings of %s: %w", point.Protocol.Name, err)
	}
	definition, radio := point.Protocol.Definition, point.Radio
	p := &planner{point: point, ids: topology.IDs(), Plan: &Plan{
		Seed: seed, Protocol: definition.Name, Settings: settings, Window: window, End: end, Measure: point.Measure, Lab: point.Lab, Dir: point.Files.Dir,
		Medium: linkem.Config{
			Seed: seed, Topology: topology, Channel: point.Channel, Radio: radio,
			Overhear: definition.Overhears, CountFrom: window.Start, CountUntil: window.End,
		},
		Network: &protocols.Network{Names: topology.Names(), Probe: point.Protocol.Probe},
	}}
	p.Medium.Describe(p.Network)
	if point.Protocol.LinkState == "oracle" || definition.FixedRoutes {
		p.Oracle = p.links()
	}
	p.Clocks = clocksOf(point.Clock)
	if definition.NeedsCentre {
		p.Network.Centre = centre(p.links())
	}
	for _, step := range []func() error{p.checkRates, p.checkNodeNames, p.planFlows, p.planChanges, p.planCommands} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return p.Plan, nil
}

// links returns the mesh at time zero as the oracle knows it, which no protocol's choice affects.
func (p *planner) links() *protocols.Graph {
	if p.graph == nil {
		p.medium = linkem.New(p.Medium, nil)
		p.graph = p.medium.Oracle()
	}
	return p.graph
}

// checkRates refuses a rate at which a table of measured links says nothing.
func (p *planner) checkRates() error {
	for _, link := range p.Medium.Topology.Links {
		measured := func(r topologies.RatedDelivery) bool { return r.Rate == p.Network.Rate }
		if len(link.ByRate) == 0 || slices.ContainsFunc(link.ByRate, measured) {
			continue
		}
		var rates []string
		for _, r := range link.ByRate {
			rates = append(rates, r.Rate.String())
		}
		return input.AtKey("radio.rate", "the topology's links were not measured at that rate: %s", input.Unknown("rate", p.Network.Rate.String(), rates))
	}
	return nil
}

func (p *planner) checkNodeNames() error {
	var first error
	p.point.Protocol.NodeNames(func(key string, name protocols.NodeName) {
		if name != "" && first == nil {
			_, first = p.node(key, string(name))
		}
	})
	return first
}

// node finds a node by its name, or else as the "first" or "last".
func (p *planner) node(key, name string) (protocols.NodeID, error) {
	id, known := p.ids[name]
	switch {
	case known:
		return id, nil
	case name == "first":
		return 0, nil
	case name == "last":
		return protocols.NodeID(p.Network.Size() - 1), nil
	}
	return 0, input.AtKey(key, "%s", input.Unknown("node", name, p.Network.Names))
}

func (p *planner) nodes(key string, names []string) ([]protocols.NodeID, error) {
	ids := make([]protocols.NodeID, len(names))
	for i, name := range names {
		var err error
		if ids[i], err = p.node(key, name); err != nil {
			return nil, err
		}
	}
	return ids, nil
}

func (p *planner) planChanges() error {
	for i, event := range p.point.Events {
		key, change := input.Item("event", i), Change{At: event.At, Action: Action(event.Action)}
		if event.Node != nil {
			var err error
			if change.A, err = p.node(key+".node", *event.Node); err != nil {
				return err
			}
			p.Changes = append(p.Changes, change)
			continue
		}
		ends, err := p.nodes(key+".link", event.Link)
		if err != nil {
			return err
		}
		change.A, change.B = ends[0], ends[1]
		if p.links(); !p.medium.AlterLink(change.A, change.B, false, nil) {
			return input.AtKey(key+".link", "%s", noLink(p.Network, change))
		}
		if event.Delivery != nil {
			change.Delivery, change.Reverse = *event.Delivery, *cmp.Or(event.Reverse, event.Delivery)
		}
		p.Changes = append(p.Changes, change)
	}
	slices.SortStableFunc(p.Changes, func(a, b Change) int { return cmp.Compare(a.At, b.At) })
	return nil
}

func (p *planner) planCommands() error {
	for i, command := range p.point.Commands {
		id, err := p.node(input.Item("command", i)+".node", command.Node)
		if err != nil {
			return err
		}
		start, stop := *cmp.Or(command.Start, &p.Window.Start), *cmp.Or(command.Stop, &p.End)
		p.Commands = append(p.Commands, Command{Node: id, Run: command.Run, Start: start, Stop: stop, MayFail: command.MayFail})
	}
	return nil
}

// Nodes returns each node's configuration, by id.
func (p *Plan) Nodes() []node.Config {
	interval, _ := p.interval()
	configs, card := make([]node.Config, p.Network.Size()), p.Medium.Card()
	for id := range configs {
		configs[id] = node.Config{
			ID: protocols.NodeID(id), Seed: p.Seed, Network: p.Network, Protocol: p.Protocol,
			Settings: p.Settings, Oracle: p.Oracle, Clocks: p.Clocks, Interval: interval, Window: p.Window,
			Card: card, Track: p.Medium.Track(protocols.NodeID(id)),
		}
	}
	for _, flow := range p.Flows {
		configs[flow.From].Flows = append(configs[flow.From].Flows, flow)
		// A receiver is told only of itself, or a large group would cost the square of its size.
		for i, receiver := range flow.Receivers {
			own := flow
			own.Receivers = flow.Receivers[i : i+1]
			configs[receiver.Node].Flows = append(configs[receiver.Node].Flows, own)
		}
	}
	return configs
}
