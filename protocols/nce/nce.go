// Package nce is the coding layer of Park and Baek, "Integrating Random Network Coding with On-Demand
// Multicast Routing Protocol".
package nce

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/odmrp"
)

// Definition is the protocol nce-odmrp.
var Definition = protocols.Definition{
	Name:    "nce-odmrp",
	Summary: "multicast with random linear coding, over E-ODMRP or ODMRP",
	Carries: protocols.Multicast,
	Defaults: func() protocols.Settings {
		return &settings{
			Base: "e-odmrp", Generation: 120, RepairWait: 200 * time.Millisecond,
			Enhanced: odmrp.EnhancedDefaults(), Plain: odmrp.Defaults(),
		}
	},
}

// settings is the table [protocol.nce-odmrp].
type settings struct {
	// Base names the protocol under the coding.
	Base string `toml:"base" oneof:"e-odmrp odmrp"`
	// Generation is the most frames in a generation, and the bytes of every packet's vector.
	Generation int `toml:"generation" min:"1" max:"200"`
	// RepairWait is how long a receiver holds undecodable frames before it asks its upstream node
	// for more packets. Zero, for never, is the paper's protocol.
	RepairWait time.Duration `toml:"repair_wait" min:"0s" max:"1m"`

	Enhanced odmrp.EnhancedSettings `toml:"e-odmrp"`
	Plain    odmrp.Settings         `toml:"odmrp"`
}

// Validate checks the nested table of E-ODMRP.
func (s *settings) Validate() error { return s.Enhanced.Validate() }

// New starts the base protocol with the coding layer on it.
func (s *settings) New(host protocols.Host) protocols.Protocol {
	shared := newCoder(host, s.Generation, s.RepairWait)
	layer := func() odmrp.Store { return &store{coder: shared} }
	if s.Base == "odmrp" {
		return s.Plain.Under(layer, host)
	}
	return s.Enhanced.Under(layer, host)
}
