// Package wim holds what the protocols wim and wimop share: their keys, and the choice of a path set.
package wim

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/internal/pathsearch"
	"meshemu/protocols/internal/sourceroute"
)

// Settings holds the protocol's keys, which wimop has too.
type Settings struct {
	multiradio.Settings
	metric.WIMSettings
	// Paths is the size of a path set, at most sourceroute.MaxPaths.
	Paths int `toml:"paths" min:"1" max:"4"`
	// Candidates is the number of routes of least ETT from which sets are made.
	Candidates int `toml:"candidates" min:"1" max:"32"`
}

// DefaultSettings returns the defaults.
func DefaultSettings() Settings {
	return Settings{Settings: multiradio.DefaultSettings(), WIMSettings: metric.DefaultWIM(), Paths: 2, Candidates: 10}
}

// New starts the protocol.
func (s *Settings) New(host protocols.Host) protocols.Protocol {
	return sourceroute.New(host, s.Settings, s.Plan)
}

// Plan is a sourceroute.Planner.
func (s *Settings) Plan(mesh *pathsearch.Map, q pathsearch.Query) []metric.Path {
	return mesh.BestSet(pathsearch.SetQuery{Query: q, Size: s.Paths, Candidates: s.Candidates}, mesh.NewScorer(s.WIMSettings))
}
