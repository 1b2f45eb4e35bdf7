// Package wcett is single-path source routing on the metric of Draves, Padhye and Zill, "Routing in
// multi-radio, multi-hop wireless mesh networks".
package wcett

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/internal/pathsearch"
	"meshemu/protocols/internal/sourceroute"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:    "wcett",
	Summary: "source routing over several radios, on one path that spreads its hops across channels",
	Defaults: func() protocols.Settings {
		s := &settings{Settings: multiradio.DefaultSettings(), Beta: 0.5}
		s.Metric = "etx"
		return s
	},
}

type settings struct {
	multiradio.Settings
	// Beta is the weight of the path's busiest channel.
	Beta float64 `toml:"beta" min:"0" max:"1"`
	// LinkFeedback has routes avoid a link as soon as frames on it keep failing.
	LinkFeedback bool `toml:"link_feedback"`
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	inexact := host.Counter("inexact_searches")
	family := s.Settings
	family.Feedback = s.LinkFeedback
	return sourceroute.New(host, family, func(mesh *pathsearch.Map, q pathsearch.Query) []metric.Path {
		path, exact := mesh.BestWCETT(q, s.Beta)
		if !exact {
			inexact.Add(1)
		}
		return []metric.Path{path}
	})
}
