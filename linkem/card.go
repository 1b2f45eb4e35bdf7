package linkem

import (
	"slices"

	"meshemu/linkem/internal/air"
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
func (c *Config) Card() Card {
	card := Card{Aggregates: c.Radio.isHT() && *c.Radio.Aggregate, SetsPower: air.IsPhysical(&c.Channel, c.Topology)}
	if card.SetsPower {
		budget := air.NewBudget(&c.Channel, c.Radio.phy())
		card.Power, card.Noise = budget.Power, budget.Noise
	} else if sinr := &c.Channel.SINR; c.Channel.Model == "sinr" {
		card.Power, card.Noise = sinr.Power, *sinr.Noise
	}
	return card
}

// Describe fills in what a network says about its radios.
func (c *Config) Describe(n *protocols.Network) {
	r, standard := &c.Radio, c.Radio.phy()
	n.Radios, n.Rate, n.Rates = len(r.Channels), standard.Rates[r.rateIn(standard)], slices.Clone(standard.Rates)
	n.RatePerLink, n.Classes, n.Attempts, n.Queue = r.ratesVary(), r.isHT(), r.Attempts, r.Queue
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
