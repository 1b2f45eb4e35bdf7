package protocols

import (
	"slices"
	"time"
)

// Network is what an operator would configure on every node. It says nothing about links.
type Network struct {
	// Names holds each node's name, by NodeID.
	Names []string
	// Radios is the number of radios in each node.
	Radios int
	// Rate is the radios' configured rate.
	Rate Rate
	// Rates lists the rates that the radios support, slowest first.
	Rates []Rate
	// RatePerLink is true if the radio picks each unicast link's rate, and Rate is for broadcasts only.
	RatePerLink bool
	// Classes is true if the radios send each [Class] of frame with its own priority.
	Classes bool
	// Attempts is the radios' limit on attempts at a unicast frame.
	Attempts int
	// Queue is the most packets that may wait in a node.
	Queue int
	// Probe sets how links are measured when there is no oracle.
	Probe ProbeSettings
	// Centre is the node that an operator would pick for a controller. See [Definition.NeedsCentre].
	Centre NodeID
	// Restrictions holds the flows' `via` lists. See [Network.Via].
	Restrictions []Restriction
}

// ProbeSettings is a scenario's [protocol.probe] table.
type ProbeSettings struct {
	// Interval is the mean time between a radio's probes.
	Interval time.Duration `toml:"interval" min:"10ms" max:"1m"`
	// Window is the time over which probes are counted.
	Window time.Duration `toml:"window" min:"10ms" max:"1h"`
	// Size is the least size of a probe's payload, in bytes.
	Size int `toml:"size" min:"0" max:"2000"`
	// Flood is the mean time between a node's link-state advertisements.
	Flood time.Duration `toml:"flood" min:"10ms" max:"1h"`
}

// Restriction limits which nodes forward the packets from one node to one address.
type Restriction struct {
	From NodeID
	To   Address
	// Via is sorted.
	Via []NodeID
	// Path is the whole route in order, with its ends, for a flow that gives `hops`.
	Path []NodeID
}

// Allows reports whether the node may handle the flow's packets, as one of its ends or as a
// forwarder. A nil Restriction allows every node.
func (r *Restriction) Allows(node NodeID) bool {
	if r == nil || node == r.From || node.Address() == r.To {
		return true
	}
	_, listed := slices.BinarySearch(r.Via, node)
	return listed
}

// Via returns the restriction on packets from a node to an address, or nil if there is none.
func (n *Network) Via(from NodeID, to Address) *Restriction {
	for i := range n.Restrictions {
		if r := &n.Restrictions[i]; r.From == from && r.To == to {
			return r
		}
	}
	return nil
}

// Size returns the number of nodes.
func (n *Network) Size() int { return len(n.Names) }

// Has reports whether the node exists. Check every id that is read from a frame.
func (n *Network) Has(id NodeID) bool { return int(id) < len(n.Names) }

// Owner returns the node of this mesh that has the address.
func (n *Network) Owner(a Address) (NodeID, bool) {
	id, ok := a.Node()
	return id, ok && n.Has(id)
}

// Find returns the node of that name.
func (n *Network) Find(name NodeName) (NodeID, bool) {
	i := slices.Index(n.Names, string(name))
	return NodeID(i), i >= 0
}
