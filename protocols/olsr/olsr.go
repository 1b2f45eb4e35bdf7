// Package olsr is Optimized Link State Routing, by RFC 3626, in its own wire format.
package olsr

import (
	"errors"

	"meshemu/protocols"
	"meshemu/protocols/internal/olsr"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:     "olsr",
	Summary:  "Optimized Link State Routing (RFC 3626) on fewest-hop paths",
	Defaults: func() protocols.Settings { return &settings{Config: olsr.DefaultConfig()} },
}

type settings struct {
	olsr.Config
	// LinkFeedback has routes avoid a link as soon as frames on it keep failing.
	LinkFeedback bool `toml:"link_feedback"`
}

func (s *settings) Validate() error {
	if s.TC < olsr.MinInterval {
		return errors.New("tc must be at least " + olsr.MinInterval.String())
	}
	return nil
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	return olsr.NewRouter(host, s.Config, s.LinkFeedback)
}
