// Package anypath decides which nodes forward a flow opportunistically, in what order of priority,
// and how much each is expected to send. It follows Chachulski et al., "Trading Structure for
// Randomness in Wireless Opportunistic Routing". Losses are taken to be independent, and only the
// first radio is used.
package anypath

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
)

// Hop is one node's part in a [Plan]. Its figures are per packet of the flow.
type Hop struct {
	Node protocols.NodeID
	// Load is L, the packets that the node hears and no node of higher priority does.
	Load float64
	// Transmissions is z, the frames that it takes to pass those on.
	Transmissions float64
	// Credit is the frames that a forwarder sends for each that it hears from a lower priority.
	Credit float64
}

// Plan is how a flow crosses the mesh. Plans are shared, and must not be changed.
type Plan struct {
	// Hops is in order of priority: the destination, the forwarders, and last the source.
	Hops []Hop
	// Cost is the sum of Transmissions.
	Cost float64
}

// Forwarders returns the hops between the flow's two ends, highest priority first.
func (p *Plan) Forwarders() []Hop { return p.Hops[1 : len(p.Hops)-1] }

// Source returns the source's hop.
func (p *Plan) Source() Hop { return p.Hops[len(p.Hops)-1] }

// Compute plans the flow between two nodes, or returns nil if there is no path. A nil via allows
// every node.
func Compute(g *protocols.Graph, from, to protocols.NodeID, via *protocols.Restriction, pruning Pruning) *Plan {
	type key struct {
		from, to protocols.NodeID
		via      *protocols.Restriction
		pruning  Pruning
	}
	return protocols.Derive(g, key{from, to, via, pruning}, func() *Plan {
		order := Order(routing.Towards(g, routing.Query{To: to, Metric: routing.ForwardETX, Via: via}))
		order = order[:slices.Index(order, from)+1]
		if len(order) < 2 {
			return nil
		}
		candidates := newCandidates(g, order)
		candidates.prune(pruning)
		return candidates.plan()
	})
}

// CostOf returns the expected transmissions per packet of a flow that keeps to these nodes, in this
// order of priority. It is infinite if they no longer join the last to the first.
func CostOf(g *protocols.Graph, order []protocols.NodeID) float64 {
	return newCandidates(g, order).evaluate()
}

// candidates is the nodes that might forward, by priority, and which of them have been removed.
type candidates struct {
	hops []Hop
	// onward holds each node's links to higher priorities, highest first.
	onward  [][]onward
	removed []bool
	// useful marks the nodes that are not removed and still have a way to the destination.
	useful []bool
}

type onward struct {
	to       int
	delivery float64
}

func newCandidates(g *protocols.Graph, order []protocols.NodeID) *candidates {
	n := len(order)
	c := &candidates{hops: make([]Hop, n), onward: make([][]onward, n), removed: make([]bool, n), useful: make([]bool, n)}
	place := make(map[protocols.NodeID]int, n)
	for i, node := range order {
		c.hops[i].Node = node
		for _, link := range g.Links[node] {
			if to, higher := place[link.To]; higher && link.Radio == 0 {
				c.onward[i] = append(c.onward[i], onward{to, link.Delivery})
			}
		}
		slices.SortFunc(c.onward[i], func(a, b onward) int { return a.to - b.to })
		place[node] = i
	}
	return c
}

// evaluate fills in each hop's load and transmissions and returns their cost, which is infinite
// if the removals have cut the source off.
func (c *candidates) evaluate() float64 {
	source := len(c.hops) - 1
	for i := range c.hops {
		c.hops[i] = Hop{Node: c.hops[i].Node}
		c.useful[i] = i == 0 || !c.removed[i] && slices.ContainsFunc(c.onward[i], func(l onward) bool { return c.useful[l.to] })
	}
	if !c.useful[source] {
		return routing.Unusable
	}
	c.hops[source].Load = 1
	cost := 0.0
	for i := source; i > 0; i-- {
		if c.hops[i].Load > 0 {
			cost += c.passOn(i)
		}
	}
	return cost
}

// passOn shares a node's load among the higher priorities, and returns the transmissions it takes.
func (c *candidates) passOn(i int) float64 {
	missed := 1.0
	for _, link := range c.onward[i] {
		if c.useful[link.to] {
			missed = float64(missed * (1 - link.delivery))
		}
	}
	z := c.hops[i].Load / (1 - missed)
	c.hops[i].Transmissions = z
	unheard := z
	for _, link := range c.onward[i] {
		if c.useful[link.to] {
			c.hops[link.to].Load += float64(unheard * link.delivery)
			unheard *= 1 - link.delivery
		}
	}
	return z
}

func (c *candidates) plan() *Plan {
	plan := &Plan{Cost: c.evaluate()}
	heard := make([]float64, len(c.hops))
	for i, hop := range c.hops {
		for _, link := range c.onward[i] {
			heard[link.to] += float64(hop.Transmissions * link.delivery)
		}
	}
	for i, hop := range c.hops {
		if hop.Transmissions > 0 && heard[i] > 0 {
			hop.Credit = hop.Transmissions / heard[i]
		}
		if hop.Load > 0 || i == 0 {
			plan.Hops = append(plan.Hops, hop)
		}
	}
	return plan
}
