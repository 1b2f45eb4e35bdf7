package sdn

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
	"meshemu/protocols/parts/routing"
)

const (
	// After a frame to a neighbour fails, its link counts as this much dearer for this long. That
	// moves control traffic off a dead link long before the probes would.
	failurePenalty = 4.0
	failureMemory  = 2 * time.Second
)

// uplink finds the way to the controller before any rule exists. It is a distance vector on ETX,
// carried by the PACKET_OUTs that neighbours pass on.
type uplink struct {
	host       protocols.Host
	controller protocols.NodeID
	// meter is nil under the oracle.
	meter  *probe.Meter
	offers map[protocols.NodeID]*offer
}

// offer is a neighbour's way to the controller.
type offer struct {
	packetOut
	// renewed is when the neighbour last passed on a newer round, and doubted until when it is penalised.
	renewed, doubted time.Duration
}

func (u *uplink) hear(from protocols.NodeID, out packetOut) {
	o := u.offers[from]
	if o == nil {
		o = &offer{}
		u.offers[from] = o
	}
	if o.renewed == 0 || o.round != out.round {
		o.renewed = u.host.Now()
	}
	o.packetOut = out
}

func (u *uplink) sent(to protocols.NodeID, acknowledged bool) {
	if o := u.offers[to]; o != nil && acknowledged {
		o.doubted = 0
	} else if o != nil {
		o.doubted = u.host.Now() + failureMemory
	}
}

// next returns the neighbour to take a message that has already visited some nodes.
func (u *uplink) next(visited []protocols.NodeID) (protocols.NodeID, bool) {
	next, cost := u.best(visited)
	return next, cost < routing.Unusable
}

// best returns the first hop and the cost of the cheapest way that avoids some neighbours.
func (u *uplink) best(avoid []protocols.NodeID) (next protocols.NodeID, least float64) {
	self, network := u.host.ID(), u.host.Network()
	if self == u.controller {
		return self, 0
	}
	if oracle := u.host.Oracle(); oracle != nil {
		tree := controlTree(oracle, network, u.controller)
		link, _ := tree.Next(self)
		return link.To, tree.Cost[self]
	}
	next, least = self, routing.Unusable
	now := u.host.Now()
	for _, link := range u.meter.Links() {
		o := u.offers[link.To]
		if link.Radio != controlRadio(network) || o == nil || o.parent == self ||
			now-o.renewed > silence(network) || slices.Contains(avoid, link.To) {
			continue
		}
		cost := routing.ETX.Cost(link)
		if now < o.doubted {
			cost = float64(cost * failurePenalty)
		}
		if cost += o.cost; cost < least {
			next, least = link.To, cost
		}
	}
	return next, least
}

// controlTree returns the oracle's paths to the controller.
func controlTree(oracle *protocols.Graph, network *protocols.Network, controller protocols.NodeID) *routing.Tree {
	type key struct{ controller protocols.NodeID }
	return protocols.Derive(oracle, key{controller}, func() *routing.Tree {
		return routing.Search(oracle, controller, func(_ protocols.NodeID, link protocols.Link) float64 {
			if link.Radio != controlRadio(network) {
				return routing.Unusable
			}
			return routing.ETX.Cost(link)
		})
	})
}
