// Package domr is distributed opportunistic multipath routing, by section 3.5 of Tsai and Moors,
// "Opportunistic Multipath Routing in Wireless Mesh Networks".
package domr

import (
	"fmt"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/parts/dedup"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/routing"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:      "domr",
	Summary:   "hop-by-hop multipath, in which listed neighbours forward what they overhear with a probability",
	Overhears: true,
	Defaults: func() protocols.Settings {
		return &settings{
			Settings: multiradio.DefaultSettings(), WIMSettings: metric.DefaultWIM(), WatchSettings: multiradio.DefaultWatch(),
			Redundancy: 2, Forwarders: 3, Excess: "cap", OpportunisticStep: 1, Threshold: 0.2, FlowTimeout: 10 * time.Second,
		}
	},
}

type settings struct {
	multiradio.Settings
	metric.WIMSettings
	multiradio.WatchSettings
	// Redundancy and Forwarders are the source's N_p and N_f.
	Redundancy float64 `toml:"redundancy" min:"1" max:"8"`
	Forwarders int     `toml:"forwarders" min:"1" max:"8"`
	// Excess says whether a probability above 1 is cut to 1, or has the forwarder send more than once.
	Excess string `toml:"excess" oneof:"cap repeat"`
	// PrimaryStep and OpportunisticStep are how far each kind of forwarder lowers N_p and N_f.
	PrimaryStep       int `toml:"primary_step" min:"0" max:"7"`
	OpportunisticStep int `toml:"opportunistic_step" min:"0" max:"7"`
	// Threshold is the share by which a link's ETT must change before forwarders are ranked again.
	Threshold float64 `toml:"threshold" min:"0" max:"100"`
	// FlowTimeout is T_out.
	FlowTimeout time.Duration `toml:"flow_timeout" min:"10ms" max:"1h"`
}

func (s *settings) Validate() error {
	if s.capped() && s.Redundancy > float64(s.Forwarders) {
		return fmt.Errorf(`redundancy (%v) is more than %d forwarders can give: raise forwarders, or set excess = "repeat"`, s.Redundancy, s.Forwarders)
	}
	return s.WatchSettings.Validate()
}

func (s *settings) capped() bool { return s.Excess == "cap" }

func (s *settings) spread() spread { return spread{shareOf(s.Redundancy), s.Forwarders} }

func (s *settings) New(host protocols.Host) protocols.Protocol {
	r := &router{
		host: host, settings: s, node: multiradio.New(host, s.Settings),
		queue: forward.NewQueue[waiting](host), flows: map[routing.Flow]*flow{},
		decided:   dedup.NewCache[decision, struct{}](2*multiradio.ForwardedLimit, multiradio.ForwardedLifetime),
		asPrimary: host.Counter("forwarded_primary"), asOpportunist: host.Counter("forwarded_opportunistic"),
		declined: host.Counter("declined"), duplicates: host.Counter("duplicates"), diverted: host.Counter("diverted"),
	}
	r.watch, r.expiry = multiradio.NewWatch(r.node, s.WatchSettings), host.NewTimer(r.expireFlows)
	return r
}
