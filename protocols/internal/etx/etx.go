// Package etx is link-state routing on the metric of De Couto, Aguayo, Bicket and Morris,
// "A High-Throughput Path Metric for Multi-Hop Wireless Routing".
package etx

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/forward"
	"meshemu/protocols/internal/routing"
	"meshemu/protocols/linkstate"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:     "etx",
	Summary:  "link-state routing on the path with the fewest expected transmissions",
	Defaults: func() protocols.Settings { return &settings{} },
}

type settings struct{}

func (*settings) New(host protocols.Host) protocols.Protocol {
	r := &router{host: host, links: linkstate.New(host)}
	r.Forwarder = forward.New(host, r.route)
	return r
}

type router struct {
	*forward.Forwarder
	host  protocols.Host
	links *linkstate.Service
}

func (r *router) Receive(radio protocols.Radio, frame protocols.Frame) {
	if !r.links.Receive(radio, frame) {
		r.Forwarder.Receive(radio, frame)
	}
}

func (r *router) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if t, ok := r.links.Pull(radio); ok {
		return t, true
	}
	return r.Forwarder.Pull(radio)
}

func (r *router) route(from, to protocols.NodeID) (forward.Hop, bool) {
	link, ok := r.tree(to, r.host.Network().Via(from, to.Address())).Next(r.host.ID())
	return forward.Hop{To: link.To, Radio: link.Radio}, ok
}

func (r *router) tree(to protocols.NodeID, via *protocols.Restriction) *routing.Tree {
	return routing.Towards(r.links.Graph(), routing.Query{To: to, Metric: routing.ETX, Via: via, AllRadios: true})
}

func (r *router) Tables() []protocols.Table {
	routes := routing.Table(r.host, func(to protocols.NodeID) *routing.Tree { return r.tree(to, nil) })
	return append(r.links.Tables(), routes)
}
