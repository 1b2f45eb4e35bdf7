package run

import (
	"meshemu/protocols"
)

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
