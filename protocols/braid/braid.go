// Package braid is meshemu's own protocol: opportunistic routing over a sliding window, without batches or
// coding. Every frame says which packets its sender has or knows to be further on, and what it costs to
// reach the destination from there. docs/protocols/braid.md has the design.
package braid

import (
	"meshemu/protocols"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:      "braid",
	Summary:   "opportunistic routing over a sliding window, with acknowledged unicast where that is quicker",
	Overhears: true,
	Defaults: func() protocols.Settings {
		return &settings{
			Overhear: true, Patience: 16, Learn: true, Backlog: 16, Frame: protocols.MaxPayload, Hearsay: true, Hurry: true, Order: "tcp", Pace: true,
		}
	},
}

// settings switch each mechanism off, so that its worth can be measured.
type settings struct {
	// Overhear lets any node that is nearer the destination take a packet on.
	Overhear bool `toml:"overhear"`
	// Patience is the most turns that a node waits to hear whether a nearer one has a packet.
	Patience float64 `toml:"patience" min:"0" max:"1000"`
	// Learn corrects link state by what a flow's own frames show.
	Learn bool `toml:"learn"`
	// Backlog is the packets that may wait at a node's forwarders before it pauses. Zero means any number.
	Backlog int `toml:"backlog" min:"0" max:"255"`
	// Frame is the payload up to which a frame is filled with further packets, in bytes.
	Frame int `toml:"frame" min:"0" max:"2296"`
	// Hearsay has nodes repeat the claims of their forwarders.
	Hearsay bool `toml:"hearsay"`
	// Pace has a node pause while its broadcasts fare worse than link state promises.
	Pace bool `toml:"pace"`
	// Hurry sends light flows by acknowledged unicast, without waiting.
	Hurry bool `toml:"hurry"`
	// Order names the packets that the destination delivers in order.
	Order string `toml:"order" oneof:"tcp all none"`
}

func (s *settings) New(host protocols.Host) protocols.Protocol { return newNode(host, s) }
