package olsr

import (
	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
)

// NewRouter starts a Daemon, and forwards packets along its routes. With feedback, it tells the
// daemon how they fared.
func NewRouter(host protocols.Host, config Config, feedback bool) protocols.Protocol {
	if len(host.Network().Restrictions) > 0 {
		// The links to MPRs span the mesh, but not every part of it that a flow may be kept to.
		config.Redundancy = advertiseNeighbours
	}
	r := &router{daemon: NewDaemon(host, config)}
	r.Forwarder = forward.New(host, func(from, to protocols.NodeID) (forward.Hop, bool) {
		route, ok := r.daemon.Route(to, host.Network().Via(from, to.Address()))
		return forward.Hop{To: route.Next, Radio: route.Radio}, ok
	})
	protocols.CountRoutes(host, r.daemon.countRoutes)
	if feedback {
		r.Sent = func(hop forward.Hop, outcome protocols.Outcome) { r.daemon.Sent(hop.Radio, hop.To, outcome) }
	}
	return r
}

type router struct {
	*forward.Forwarder
	daemon *Daemon
}

func (r *router) Receive(radio protocols.Radio, frame protocols.Frame) {
	r.daemon.Heard(radio, frame.From)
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
