// Package wimop adds opportunistic forwarding to wim, by section 3.4 of Tsai and Moors,
// "Opportunistic Multipath Routing in Wireless Mesh Networks".
package wimop

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/internal/sourceroute"
	"meshemu/protocols/internal/wim"
	"meshemu/protocols/parts/dedup"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:      "wimop",
	Summary:   "wim, with a collaborator to go around a link that has just turned bad",
	Overhears: true,
	Defaults: func() protocols.Settings {
		return &settings{Settings: wim.DefaultSettings(), WatchSettings: multiradio.DefaultWatch(), Capture: "own"}
	},
}

type settings struct {
	wim.Settings
	multiradio.WatchSettings
	// MergeCopies applies the rules against duplicates to a packet, and not to each path's copy of it.
	MergeCopies bool `toml:"merge_copies"`
	// Capture says whose frames a node of a path forwards if it hears them: that path's own, as in the
	// paper, or any path's.
	Capture string `toml:"capture" oneof:"own any"`
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	r := &router{
		Router: sourceroute.New(host, s.Settings.Settings, s.Plan), host: host, settings: s,
		sentBy:   dedup.NewCache[sighting, struct{}](4*multiradio.ForwardedLimit, multiradio.ForwardedLifetime),
		captured: host.Counter("captured"), duplicates: host.Counter("duplicates"), overtaken: host.Counter("overtaken"),
		forwarded: host.Counter("forwarded"), diverted: host.Counter("diverted"),
		collaborations: host.Counter("collaborations"), rerouted: host.Counter("delivered_rerouted"),
	}
	r.TellsOthers = true
	r.watch = multiradio.NewWatch(r.Node, s.WatchSettings)
	return r
}
