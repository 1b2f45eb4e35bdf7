// Package exor is the opportunistic routing of Biswas and Morris, "ExOR: Opportunistic Multi-Hop
// Routing for Wireless Networks".
package exor

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/anypath"
	"meshemu/protocols/parts/wire"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:      "exor",
	Summary:   "opportunistic routing of uncoded batches, with forwarders that take turns",
	Overhears: true,
	Defaults: func() protocols.Settings {
		return &settings{
			Settings: batch.Defaults(100), Pruning: anypath.Pruning{Share: 0.1, Tolerance: 0.1, Forwarders: nibbleList - 2},
			Cutoff: 0.9, MinBatch: 10, Gap: 5, MapPackets: 10,
		}
	},
}

type settings struct {
	batch.Settings
	anypath.Pruning
	// Cutoff is the share of a batch past which the rest goes by ordinary routing.
	Cutoff float64 `toml:"cutoff" above:"0" max:"1"`
	// MinBatch is the smallest batch that is worth a schedule. Smaller ones go by ordinary routing.
	MinBatch int `toml:"min_batch" min:"1" max:"128"`
	// Gap is the packet times that are allowed for each node that has not been heard.
	Gap int `toml:"gap" min:"1" max:"100"`
	// MapPackets is the length of the destination's turn.
	MapPackets int `toml:"map_packets" min:"1" max:"100"`
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	counters := &counters{turns: host.Counter("turns"), maps: host.Counter("map_packets"), routed: host.Counter("routed_packets")}
	return batch.NewNode(host, wire.ExOR, s.Settings, func(session *batch.Session) batch.Transfer {
		t := &transfer{session: session, settings: s, counters: counters}
		t.schedule.timer = host.NewTimer(t.takeTurn)
		t.review, t.askAgain = host.NewTimer(t.reviewList), host.NewTimer(t.request)
		return t
	})
}

type counters struct{ turns, maps, routed *protocols.Counter }
