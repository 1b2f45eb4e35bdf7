// Package starter is link-state routing in few lines, to be changed into a protocol of one's own.
package starter

import (
	"meshemu/protocols"
	"meshemu/protocols/linkstate"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/portable"
	"meshemu/protocols/parts/routing"
)

// Definition is how meshemu knows the protocol.
var Definition = protocols.Definition{
	Name:     "starter",
	Summary:  "link-state routing on a power of ETX",
	Defaults: func() protocols.Settings { return &settings{Exponent: 1} },
}

// settings is the protocol's table in a scenario. Each field is a key, which --set and sweeps can change.
type settings struct {
	// Exponent is 0 for the fewest hops and 1 for ETX. Above that, routes shun lossy links more.
	Exponent float64 `toml:"exponent" min:"0" max:"8"`
}

// New starts the protocol on one node.
func (s *settings) New(host protocols.Host) protocols.Protocol {
	r := &router{host: host, settings: s, links: linkstate.New(host)}
	r.Forwarder = forward.New(host, r.nextHop)
	return r
}

// router gets its queue, and so Send and Wants, from the Forwarder.
type router struct {
	*forward.Forwarder
	host     protocols.Host
	settings *settings
	links    *linkstate.Service
}

// cost is what a link adds to a path. Delivery is the share of frames that cross it, and Reverse the
// share of acknowledgements that come back.
func (r *router) cost(link protocols.Link) float64 {
	if link.Reverse == 0 {
		return routing.Unusable
	}
	return portable.Pow(1/(link.Delivery*link.Reverse), r.settings.Exponent)
}

// treeKey names a result of pathsTo, which the graph keeps until the links change.
type treeKey struct {
	to  protocols.NodeID
	via *protocols.Restriction
}

func (r *router) pathsTo(to protocols.NodeID, via *protocols.Restriction) *routing.Tree {
	graph := r.links.Graph()
	return protocols.Derive(graph, treeKey{to, via}, func() *routing.Tree {
		return routing.Search(graph, to, func(from protocols.NodeID, link protocols.Link) float64 {
			if !via.Allows(from) {
				return routing.Unusable
			}
			return r.cost(link)
		})
	})
}

func (r *router) nextHop(from, to protocols.NodeID) (forward.Hop, bool) {
	link, ok := r.pathsTo(to, r.host.Network().Via(from, to.Address())).Next(r.host.ID())
	return forward.Hop{To: link.To, Radio: link.Radio}, ok
}

// Receive takes every frame that a radio decodes.
func (r *router) Receive(radio protocols.Radio, frame protocols.Frame) {
	if !r.links.Receive(radio, frame) {
		r.Forwarder.Receive(radio, frame)
	}
}

// Pull returns the frame to send next: probes and link state first, and then data.
func (r *router) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if t, ok := r.links.Pull(radio); ok {
		return t, true
	}
	return r.Forwarder.Pull(radio)
}

// Tables is what the command status shows of a node in a lab.
func (r *router) Tables() []protocols.Table {
	routes := routing.Table(r.host, func(to protocols.NodeID) *routing.Tree { return r.pathsTo(to, nil) })
	return append(r.links.Tables(), routes)
}
