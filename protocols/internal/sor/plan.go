package sor

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/anypath"
	"meshemu/protocols/internal/routing"
)

// plan is every node's part in a flow, as one view of the mesh has it. It covers the nodes beyond
// the source too, since another node's view may call on them.
type plan struct {
	tree  *routing.Tree
	parts []part
}

type part struct {
	// forwarders is F, highest priority first.
	forwarders []protocols.Link
	// unicast is the forwarder that pseudo-broadcasts are addressed to.
	unicast protocols.NodeID
	// load is L and reach is R, both for each packet of a batch.
	load, reach float64
	// cost is the expected transmissions from here to the destination.
	cost float64
}

func planFor(g *protocols.Graph, flow routing.Flow, via *protocols.Restriction, k int) *plan {
	type key struct {
		flow routing.Flow
		via  *protocols.Restriction
		k    int
	}
	return protocols.Derive(g, key{flow, via, k}, func() *plan {
		p := &plan{tree: routing.Towards(g, routing.Query{To: flow.To, Metric: routing.ETX, Via: via}), parts: make([]part, len(g.Links))}
		order := anypath.Order(p.tree)
		for _, node := range order[1:] {
			p.choose(node, g.Links[node], k)
		}
		p.parts[flow.From].load = 1
		for _, node := range slices.Backward(order[1:]) {
			p.passOn(node, g.Links[node])
		}
		return p
	})
}

func (p *plan) higher(a, b protocols.NodeID) bool { return anypath.Compare(p.tree, a, b) < 0 }

// choose picks up to k of a node's neighbours of higher priority. The paper does not say which.
// Each pick here is the one that lowers the expected cost most.
func (p *plan) choose(node protocols.NodeID, links []protocols.Link, k int) {
	byPriority := func(a, b protocols.Link) int { return anypath.Compare(p.tree, a.To, b.To) }
	candidates := slices.DeleteFunc(slices.Clone(links), func(link protocols.Link) bool {
		return link.Radio != 0 || link.Reverse == 0 || !p.higher(link.To, node)
	})
	slices.SortFunc(candidates, byPriority)
	chosen := candidates
	if len(candidates) > k {
		chosen = nil
		trial := make([]protocols.Link, 0, k)
		with := func(link protocols.Link) []protocols.Link {
			place, _ := slices.BinarySearchFunc(chosen, link, byPriority)
			return slices.Insert(append(trial[:0], chosen...), place, link)
		}
		for range k {
			best := anypath.Cheapest(candidates, func(link protocols.Link) float64 { return p.costThrough(with(link)) })
			chosen = slices.Clone(with(candidates[best]))
			candidates = slices.Delete(candidates, best, best+1)
		}
	}
	next := anypath.Cheapest(chosen, func(link protocols.Link) float64 { return routing.ETX.Cost(link) + p.tree.Cost[link.To] })
	p.parts[node] = part{forwarders: chosen, unicast: chosen[next].To, cost: p.costThrough(chosen)}
}

func (p *plan) costThrough(forwarders []protocols.Link) float64 {
	cost, missed := 1.0, 1.0
	for _, link := range forwarders {
		cost += float64(missed * link.Delivery * p.parts[link.To].cost)
		missed = float64(missed * (1 - link.Delivery))
	}
	return cost / (1 - missed)
}

// passOn adds a node's terms to the sums for L and R of section IV-D.
func (p *plan) passOn(node protocols.NodeID, links []protocols.Link) {
	sender := &p.parts[node]
	missed := 1.0
	for _, link := range sender.forwarders {
		missed = float64(missed * (1 - link.Delivery))
	}
	unheard := sender.load / (1 - missed)
	for _, link := range sender.forwarders {
		p.parts[link.To].load += float64(unheard * link.Delivery)
		unheard *= 1 - link.Delivery
	}
	for _, link := range links {
		if link.Radio == 0 && p.higher(link.To, node) {
			p.parts[link.To].reach += float64(sender.load * link.Delivery)
		}
	}
}
