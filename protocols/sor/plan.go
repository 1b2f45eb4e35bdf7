package sor

import (
	"cmp"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/anypath"
	"meshemu/protocols/parts/routing"
)

// plan is every node's part in a flow, as one view of the mesh has it. It covers the nodes beyond
// the source too, since another node's view may call on them.
type plan struct {
	tree  *routing.Tree
	parts []part
	// rank is each node's place by priority. All that have no path share the last.
	rank []int32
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
		p.rank = slices.Repeat([]int32{int32(len(order))}, len(g.Links))
		for place, node := range order {
			p.rank[node] = int32(place)
		}
		// In a namespace every node that hears a new flow works this out at once, so it must be quick.
		var candidates []candidate
		for _, node := range order[1:] {
			candidates = p.appendCandidates(candidates[:0], node, g.Links[node])
			p.choose(node, g.Links[node], candidates, k)
		}
		p.parts[flow.From].load = 1
		for _, node := range slices.Backward(order[1:]) {
			p.passOn(node, g.Links[node])
		}
		return p
	})
}

// loaded lists the nodes that some of the flow's packets pass through.
func (p *plan) loaded() (nodes []protocols.NodeID) {
	for node := range p.parts {
		if p.parts[node].load > 0 {
			nodes = append(nodes, protocols.NodeID(node))
		}
	}
	return nodes
}

func (p *plan) higher(a, b protocols.NodeID) bool { return anypath.Compare(p.tree, a, b) < 0 }

// candidate is a neighbour of higher priority.
type candidate struct {
	node protocols.NodeID
	// delivery is that of the link to it, and cost its own from there on.
	delivery, cost float64
	// link is its place among the sender's links.
	link int
}

// appendCandidates appends a node's candidates, highest priority first.
func (p *plan) appendCandidates(candidates []candidate, node protocols.NodeID, links []protocols.Link) []candidate {
	for i := range links {
		if link := &links[i]; link.Radio == 0 && link.Reverse != 0 && p.rank[link.To] < p.rank[node] {
			at := len(candidates)
			for candidates = append(candidates, candidate{}); at > 0 && p.rank[candidates[at-1].node] > p.rank[link.To]; at-- {
				candidates[at] = candidates[at-1]
			}
			candidates[at] = candidate{link.To, link.Delivery, p.parts[link.To].cost, i}
		}
	}
	return candidates
}

// choose picks up to k of a node's candidates. The paper does not say which. Each pick here is the
// one that lowers the expected cost most.
func (p *plan) choose(node protocols.NodeID, links []protocols.Link, candidates []candidate, k int) {
	// picks holds places among the candidates, in order.
	picks := make([]int, 0, k)
	for range min(k, len(candidates)) {
		best, bestPlace, least := -1, 0, 0.0
		ahead, place := nobody, 0
		for i := range candidates {
			if place < len(picks) && picks[place] == i {
				ahead, place = ahead.then(&candidates[i]), place+1
				continue
			}
			if cost := ahead.then(&candidates[i]).total(candidates, picks[place:]); best < 0 || cost < least {
				best, bestPlace, least = i, place, cost
			}
		}
		picks = slices.Insert(picks, bestPlace, best)
	}
	chosen := make([]protocols.Link, len(picks))
	for i, pick := range picks {
		chosen[i] = links[candidates[pick].link]
	}
	through := func(link protocols.Link) float64 { return routing.ETX.Cost(link) + p.tree.Cost[link.To] }
	next := slices.MinFunc(chosen, func(a, b protocols.Link) int { return cmp.Compare(through(a), through(b)) })
	p.parts[node] = part{forwarders: chosen, unicast: next.To, cost: nobody.total(candidates, picks)}
}

// expectation sums the cost of sending through forwarders, in order of priority.
type expectation struct{ cost, missed float64 }

var nobody = expectation{cost: 1, missed: 1}

func (e expectation) then(next *candidate) expectation {
	return expectation{e.cost + float64(e.missed*next.delivery*next.cost), float64(e.missed * (1 - next.delivery))}
}

func (e expectation) total(candidates []candidate, rest []int) float64 {
	for _, pick := range rest {
		e = e.then(&candidates[pick])
	}
	return e.cost / (1 - e.missed)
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
		if link.Radio == 0 && p.rank[link.To] < p.rank[node] {
			p.parts[link.To].reach += float64(sender.load * link.Delivery)
		}
	}
}
