// Package scenario reads scenario files strictly, and expands their sweeps.
//
// A [Loader] turns a file into a [Sweep] of points. [Scenario] and its tables mirror the file key for key,
// as docs/scenarios.md describes it, and gain fields as the file gains keys.
package scenario

import (
	"time"

	"meshemu/linkem"
	"meshemu/linkem/channel"
	"meshemu/node/traffic"
	"meshemu/protocols"
	"meshemu/topologies"
)

// The limits on a scenario, which docs/scenarios.md lists.
const (
	maxFileSize = 8 << 20
	maxChecks   = 100_000
	maxPoints   = 10_000
	maxRuns     = 1_000_000
)

// Scenario is one point of a sweep, with every default filled in.
type Scenario struct {
	Description string        `toml:"description"`
	Warmup      time.Duration `toml:"warmup" min:"0s"`
	Duration    time.Duration `toml:"duration" above:"0s"`
	Drain       time.Duration `toml:"drain" min:"0s"`
	Seed        uint64        `toml:"seed" min:"0" max:"9e18"`
	Seeds       int           `toml:"seeds" min:"1" max:"1000000"`

	Topology topologies.Spec         `toml:"topology"`
	Nodes    []topologies.NodeSpec   `toml:"node"`
	Links    []topologies.LinkSpec   `toml:"link"`
	Mobility topologies.MobilitySpec `toml:"mobility"`
	Channel  channel.Settings        `toml:"channel"`
	Radio    linkem.Radio            `toml:"radio"`
	Clock    *Clock                  `toml:"clock"`
	Protocol Protocol                `toml:"protocol"`
	Traffic  Traffic                 `toml:"traffic"`
	Flows    []Flow                  `toml:"flow"`
	Events   []Event                 `toml:"event"`
	Measure  Measure                 `toml:"measure"`
	Commands []Command               `toml:"command"`
	Lab      Lab                     `toml:"lab"`
	Expects  []Expect                `toml:"expect"`
}

// Protocol is the [protocol] table.
type Protocol struct {
	Name      string                  `toml:"name"`
	LinkState string                  `toml:"linkstate" oneof:"probe oracle"`
	Probe     protocols.ProbeSettings `toml:"probe"`
	// Multicast names a second protocol, for the flows to groups.
	Multicast *string `toml:"multicast"`

	// Definition and Settings are those of the protocol that Name picks, joined to that of Multicast.
	Definition protocols.Definition `toml:"-"`
	Settings   protocols.Settings   `toml:"-"`
}

// Traffic is the [traffic] table, which applies to all flows that have a rate.
type Traffic struct {
	// Load multiplies every rate.
	Load float64 `toml:"load" min:"0" max:"1e6"`
	// Total, if set, is shared equally by the flows that give no rate of their own.
	Total *traffic.Load `toml:"total"`
	// WarmupLoad above zero starts flows with the run, at that share of their rate until the window.
	WarmupLoad float64 `toml:"warmup_load" min:"0" max:"1e6"`
}

// Event is an [[event]] table: a change to a link or a node at a set time.
type Event struct {
	At     time.Duration `toml:"at" required:"true" min:"0s"`
	Action string        `toml:"action" required:"true" oneof:"cut degrade restore stop restart"`
	Link   []string      `toml:"link"`
	Node   *string       `toml:"node"`
	// Delivery is from the link's first node to its second, and Reverse is by default the same.
	Delivery *float64 `toml:"delivery" min:"0" max:"1"`
	Reverse  *float64 `toml:"reverse" min:"0" max:"1"`
}

// Command is a [[command]] table: a real program that runs in a node.
type Command struct {
	Node string `toml:"node" required:"true"`
	// Run is the program and its arguments. No shell reads them.
	Run     []string       `toml:"run" required:"true"`
	Start   *time.Duration `toml:"start" min:"0s"`
	Stop    *time.Duration `toml:"stop" min:"0s"`
	MayFail bool           `toml:"may_fail"`
}

// Lab is the [lab] table, for real programs.
type Lab struct {
	InOrder     bool          `toml:"in_order"`
	ReorderWait time.Duration `toml:"reorder_wait" above:"0s"`
	ReadyWithin time.Duration `toml:"ready_within" min:"0s"`
	ReadyShare  float64       `toml:"ready_share" min:"0" max:"1"`
	Flows       bool          `toml:"flows"`
}

func defaults() *Scenario {
	return &Scenario{
		Warmup: 10 * time.Second, Duration: 30 * time.Second, Drain: 2 * time.Second, Seed: 1, Seeds: 1,
		Topology: topologies.DefaultSpec(), Mobility: topologies.DefaultMobility(),
		Channel: channel.Defaults(), Radio: linkem.DefaultRadio(),
		Protocol: Protocol{
			Name: "etx", LinkState: "probe",
			Probe: protocols.ProbeSettings{Interval: time.Second, Window: 10 * time.Second, Size: 134, Flood: 5 * time.Second},
		},
		Traffic: Traffic{Load: 1},
		Measure: defaultMeasure(),
		Lab:     Lab{ReorderWait: 200 * time.Millisecond, ReadyWithin: time.Minute, ReadyShare: 1, Flows: true},
	}
}

// Length is the whole run.
func (s *Scenario) Length() time.Duration { return s.Warmup + s.Duration + s.Drain }

// Mesh returns what the scenario says about its nodes and links.
func (s *Scenario) Mesh() topologies.Description {
	return topologies.Description{Topology: s.Topology, Nodes: s.Nodes, Links: s.Links, Mobility: s.Mobility}
}
