package olsr

import (
	"errors"

	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:     "olsr",
	Summary:  "Optimized Link State Routing (RFC 3626) on fewest-hop paths",
	Defaults: func() protocols.Settings { return &settings{DefaultConfig()} },
}

type settings struct{ Config }

func (s *settings) Validate() error {
	if s.TC < minInterval {
		return errors.New("tc must be at least " + minInterval.String())
	}
	return nil
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	config := s.Config
	if len(host.Network().Restrictions) > 0 {
		// The links to MPRs span the mesh, but not every part of it that a flow may be kept to.
		config.Redundancy = advertiseNeighbours
	}
	r := &router{daemon: NewDaemon(host, config)}
	r.Forwarder = forward.New(host, func(from, to protocols.NodeID) (forward.Hop, bool) {
		route, ok := r.daemon.Route(to, host.Network().Via(from, to.Address()))
		return forward.Hop{To: route.Next, Radio: route.Radio}, ok
	})
	return r
}

type router struct {
	*forward.Forwarder
	daemon *Daemon
}

func (r *router) Receive(radio protocols.Radio, frame protocols.Frame) {
	if !r.daemon.Receive(radio, frame) && frame.To != protocols.Broadcast {
		r.Forwarder.Receive(radio, frame)
	}
}

func (r *router) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if t, ok := r.daemon.Pull(radio); ok {
		return t, true
	}
	return r.Forwarder.Pull(radio)
}

func (r *router) Tables() []protocols.Table { return r.daemon.Tables() }
