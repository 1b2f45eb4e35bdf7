// Package opencoding is the protocol of Zhu, Yang, Zhao and Yu, "Towards Effective Intra-flow Network
// Coding in Software Defined Wireless Mesh Networks".
//
// The controller gives each flow a list of forwarders and their transmission counts, and ends each of
// its batches. Routers only match rules, and encode, recode or decode.
package opencoding

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/internal/sdn"
	"meshemu/protocols/parts/anypath"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:    "opencoding",
	Summary: "a controller installs coded opportunistic forwarding for each flow",
	Defaults: func() protocols.Settings {
		return &settings{
			control: sdn.DefaultSettings(), batching: batch.Defaults(32), Pruning: anypath.DefaultPruning(),
			Fairness: true, Poll: 2 * time.Second, TopUp: 1, Drift: 0.25,
		}
	},
	NeedsCentre: true,
}

type (
	control  = sdn.Settings
	batching = batch.Settings
)

type settings struct {
	control
	batching
	anypath.Pruning
	// Drift is the share of a flow's transmissions by which its counts may be off before they are replaced.
	Drift float64 `toml:"drift" min:"0" max:"1"`
	// Fairness turns on the scheduler of section 3.3, and Poll is how often it asks for progress.
	Fairness bool          `toml:"fairness"`
	Poll     time.Duration `toml:"poll" min:"10ms" max:"1m"`
	// TopUp is for how many frame times a source that has sent its count must hear no forwarder,
	// before it sends one packet more. At zero it never pauses, as in MORE.
	TopUp int `toml:"top_up" min:"0" max:"64"`
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	r := newRouter(host, s)
	r.agent = sdn.NewAgent(host, &s.control, r, s.planner(host.Network()))
	if controller := r.agent.Controller(); controller != nil {
		coordinate(host, controller, s)
	}
	return r
}
