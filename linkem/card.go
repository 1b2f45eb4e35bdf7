package linkem

import (
	"meshemu/protocols"
	"meshemu/topologies"
)

// Card is what a node knows about its radios, beyond what [protocols.Network] tells its protocol.
type Card struct {
	// Aggregates means that the radios take offers that are Queued.
	Aggregates bool
	// SetsPower means that an offer's Gain has an effect.
	SetsPower bool
	// Power is the most that a radio sends with, and Noise what it hears in silence, in dBm.
	Power, Noise float64
}

// Card describes the radios to a node.
func (c *Config) Card() Card { return Card{} }

// Describe fills in what a network says about its radios.
func (c *Config) Describe(n *protocols.Network) {
	r := &c.Radio
	n.Radios, n.Rate, n.Rates = len(r.Channels), r.Rate, r.Rates()
	n.RatePerLink, n.Attempts, n.Queue = r.RatePerLink, r.Attempts, r.Queue
}

// Track returns where a node is throughout the run, or nil if it has no position.
func (c *Config) Track(node protocols.NodeID) topologies.Track {
	switch t := c.Topology; {
	case t.Tracks != nil:
		return t.Tracks[node]
	case t.Nodes[node].Placed:
		return topologies.Track{{Point: t.Nodes[node].Position}}
	}
	return nil
}
