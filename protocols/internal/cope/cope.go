// Package cope is the coding layer of Katti, Rahul, Hu, Katabi, Médard and Crowcroft, "XORs in the
// Air: Practical Wireless Network Coding". The protocols cope and cancar run on it.
package cope

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/linkstate"
	"meshemu/protocols/parts/routing"
)

// Parameters are the coding layer's settings.
type Parameters struct {
	// Threshold is G: how likely each next hop must be to decode a frame.
	Threshold float64 `toml:"threshold" above:"0" max:"1"`
	// Pool is how long a node keeps the packets that it has sent or heard.
	Pool time.Duration `toml:"pool" min:"10ms" max:"1m"`
	// Feedback is how long acknowledgements and reports wait for a data frame to carry them.
	Feedback time.Duration `toml:"feedback" min:"1ms" max:"1s"`
	// Retransmissions is how often a packet is sent again after a coded frame failed to deliver it.
	Retransmissions int `toml:"retransmissions" min:"0" max:"16"`
	// Reorder is the longest that a TCP segment waits at its destination for an earlier one.
	Reorder time.Duration `toml:"reorder" min:"0s" max:"10s"`
	// LinkFeedback has routes avoid a link as soon as frames on it keep failing.
	LinkFeedback bool `toml:"link_feedback"`
}

// DefaultParameters holds the defaults.
var DefaultParameters = Parameters{
	Threshold: 0.8, Pool: 10 * time.Second, Feedback: 100 * time.Millisecond, Retransmissions: 2, Reorder: 500 * time.Millisecond,
}

// Label is carried with a packet for its Router, and means nothing to the layer. Zero is the default.
type Label uint16

// Router is the routing above a Layer.
type Router interface {
	// Label returns the label for a packet that this node's applications send.
	Label(routing.Flow) Label
	// Route returns a packet's next hop, and the label with which it travels on.
	Route(routing.Flow, Label) (next protocols.NodeID, onward Label, ok bool)
}

// Observer is told what happens in a Layer's queue. Retransmissions show only in its length.
type Observer interface {
	// Arrived reports a packet that came to the queue, and whether it was dropped for want of room.
	Arrived(flow routing.Flow, label Label, dropped bool)
	// Sent reports a packet that has gone on the air.
	Sent(flow routing.Flow, coded bool)
	// Resized reports the queue's new length.
	Resized(length int)
}

// ShortestPaths names the tree of a flow's ETX path.
func ShortestPaths(network *protocols.Network, flow routing.Flow) routing.Query {
	return routing.Query{To: flow.To, Metric: routing.ETX, Via: flow.Via(network)}
}

// NewShortest starts a layer under ETX routing, which is the protocol cope.
func NewShortest(host protocols.Host, parameters Parameters) *Layer {
	links := linkstate.New(host, linkstate.Feedback(parameters.LinkFeedback))
	return NewLayer(host, parameters, links, shortest{host, links})
}

// shortest routes every packet on its ETX path.
type shortest struct {
	host  protocols.Host
	links *linkstate.Service
}

func (shortest) Label(routing.Flow) Label { return 0 }

func (s shortest) Route(flow routing.Flow, _ Label) (protocols.NodeID, Label, bool) {
	link, ok := routing.Towards(s.links.Graph(), ShortestPaths(s.host.Network(), flow)).Next(s.host.ID())
	return link.To, 0, ok
}

// unobserved is the Observer of a Layer that has none.
type unobserved struct{}

func (unobserved) Arrived(routing.Flow, Label, bool) {}
func (unobserved) Sent(routing.Flow, bool)           {}
func (unobserved) Resized(int)                       {}
