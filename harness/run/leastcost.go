package run

import (
	"cmp"
	"math"
	"time"

	"meshemu/protocols"
	"meshemu/results"
)

// leastCosts averages, for each flow and receiver, the least cost on the links as they were when its
// packets arrived.
type leastCosts struct {
	legs []legCost
	// epoch counts the states that the links have been in, from 1.
	epoch int
}

type legCost struct {
	mean float64
	// weighed counts the packets in mean, and seen those that were looked at.
	weighed, seen int64
	// latest is the last cost that was finite. epoch is when one was last worked out.
	latest float64
	epoch  int
}

// costRefresh is how often least costs are worked out again in a mesh that moves.
func (p *Plan) costRefresh() time.Duration {
	const steps, shortest, longest = 20, time.Second, 10 * time.Second
	return min(max((p.Window.End-p.Window.Start)/steps, shortest), longest)
}

// weighCosts charges the packets that have arrived since it last ran to the links as they are. It must
// run before they change. graph may be nil, and all asks for the costs of idle flows too.
func (w *World) weighCosts(graph *protocols.Graph, all bool) {
	var paths anypath
	for i, d := range w.tracker.Deliveries() {
		if i == len(w.costs.legs) {
			w.costs.legs = append(w.costs.legs, legCost{})
		}
		c, to := &w.costs.legs[i], d.To.Address()
		if d.Flow != nil {
			to = d.Flow.To
		}
		via := w.plan.Network.Via(d.From, to)
		if d.Flow != nil && len(d.Flow.Receivers) != 1 || to == protocols.BroadcastAddress || via != nil && to.IsGroup() {
			continue
		}
		if c.epoch != w.costs.epoch && (all || d.Packets > c.seen) {
			if graph == nil {
				graph = w.Truth()
			}
			if paths.into == nil {
				paths = newAnypath(graph)
			}
			// Packets that were already past a cut still arrive where there is no path.
			if cost := paths.cost(d.From, d.To, via); !math.IsInf(cost, 1) {
				c.latest = cost
			}
			c.epoch = w.costs.epoch
		}
		if packets := d.Packets - c.seen; packets > 0 && c.latest > 0 {
			c.weighed += packets
			c.mean += float64((c.latest - c.mean) * (float64(packets) / float64(c.weighed)))
		}
		c.seen = d.Packets
	}
}

// addLeastCosts gives a flow that delivered nothing its cost at the start of the run.
func (w *World) addLeastCosts(run *results.Run) {
	w.weighCosts(nil, false)
	for i, c := range w.costs.legs {
		run.Flows[i].LeastCost = cmp.Or(c.mean, c.latest)
	}
}

// anypath finds the fewest transmissions that any scheme needs on average to move a packet: the
// EOTX of Chachulski, which is the shortest anypath of Dubois-Ferrière, Grossglauser and Vetterli.
type anypath struct {
	// into lists each node's incoming links, with To naming the sender.
	into [][]protocols.Link
}

func newAnypath(graph *protocols.Graph) anypath {
	a := anypath{into: make([][]protocols.Link, len(graph.Links))}
	for from, links := range graph.Links {
		for i, link := range links {
			// A frame goes out on one channel, so each neighbour counts once, at its best.
			if into := a.into[link.To]; i > 0 && links[i-1].To == link.To {
				into[len(into)-1].Delivery = max(into[len(into)-1].Delivery, link.Delivery)
			} else {
				a.into[link.To] = append(into, protocols.Link{To: protocols.NodeID(from), Delivery: link.Delivery})
			}
		}
	}
	return a
}

// cost returns the least cost from one node to another, which is infinite if there is no path. Nodes
// settle nearest first, and each one joins the forwarders of its neighbours below those before it.
func (a anypath) cost(from, to protocols.NodeID, via *protocols.Restriction) float64 {
	heard, onward := make([]float64, len(a.into)), make([]float64, len(a.into))
	return settleOutwards(len(a.into), to, func(node protocols.NodeID, costs []float64, lower func(protocols.NodeID, float64)) bool {
		for _, link := range a.into[node] {
			if sender := link.To; via.Allows(sender) && costs[sender] > costs[node] {
				takes := float64((1 - heard[sender]) * link.Delivery)
				heard[sender] += takes
				onward[sender] += float64(takes * costs[node])
				lower(sender, (1+onward[sender])/heard[sender])
			}
		}
		return node != from
	})[from]
}
