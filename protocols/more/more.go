// Package more is the opportunistic routing of Chachulski, Jennings, Katti and Katabi, "Trading
// Structure for Randomness in Wireless Opportunistic Routing".
package more

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/anypath"
	"meshemu/protocols/parts/wire"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:      "more",
	Summary:   "opportunistic routing of coded batches, with forwarders paced by credits",
	Overhears: true,
	Defaults: func() protocols.Settings {
		return &settings{Settings: batch.Defaults(32), Pruning: anypath.DefaultPruning(), Pacing: true}
	},
}

type settings struct {
	batch.Settings
	anypath.Pruning
	// Redundancy, unless it is zero, has the source give up on a batch after sending that many
	// times its size. It is N_p in Tsai and Moors's comparison with WIMOP.
	Redundancy float64 `toml:"redundancy" min:"0" max:"1000"`
	// Pacing has the source pause between the spare frames of a batch that is short or has stalled.
	Pacing bool `toml:"pacing"`
	// PaceEveryBatch has it do so in each batch, without waiting for one to stall.
	PaceEveryBatch bool `toml:"pace_every_batch"`
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	return batch.NewNode(host, wire.MORE, s.Settings, func(session *batch.Session) batch.Transfer {
		if session.Flow.From == host.ID() {
			return newSource(session, s)
		}
		return &relay{sender: newSender(session)}
	})
}
