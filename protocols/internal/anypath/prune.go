package anypath

// Pruning says which forwarders are not worth having. Its zero value keeps them all.
type Pruning struct {
	// Share removes forwarders that make less than that share of the transmissions, the smallest
	// first, for as long as the cost stays within 10% of what it was with all of them.
	Share float64 `toml:"prune" min:"0" max:"1"`
	// Forwarders, unless it is zero, is the most to keep. Those that save least go first. The limit
	// gives way on a path so long that it would raise the cost by more than half.
	Forwarders int `toml:"forwarders" min:"0" max:"128"`
}

// DefaultPruning is MORE's.
var DefaultPruning = Pruning{Share: 0.1, Forwarders: 10}

// The most that each rule may multiply the cost by. Applied without such a bound, either would cut
// a long chain.
const (
	shareTolerance = 1.1
	limitTolerance = 1.5
)

func (c *candidates) prune(rules Pruning) {
	unpruned := c.evaluate()
	for cost := unpruned; ; {
		forwarders := c.forwarders()
		if len(forwarders) == 0 {
			return
		}
		smallest := forwarders[Cheapest(forwarders, func(i int) float64 { return c.hops[i].Transmissions })]
		if c.hops[smallest].Transmissions >= rules.Share*cost || c.costWithout(smallest) > shareTolerance*unpruned {
			break
		}
		c.removed[smallest] = true
		cost = c.evaluate()
	}
	for rules.Forwarders > 0 {
		c.evaluate()
		forwarders := c.forwarders()
		if len(forwarders) <= rules.Forwarders {
			break
		}
		spare := forwarders[Cheapest(forwarders, c.costWithout)]
		if c.costWithout(spare) > limitTolerance*unpruned {
			break
		}
		c.removed[spare] = true
	}
}

// forwarders returns the nodes between the two ends that the last evaluation gave work.
func (c *candidates) forwarders() []int {
	var working []int
	for i := 1; i < len(c.hops)-1; i++ {
		if c.hops[i].Load > 0 {
			working = append(working, i)
		}
	}
	return working
}

func (c *candidates) costWithout(i int) float64 {
	c.removed[i] = true
	cost := c.evaluate()
	c.removed[i] = false
	return cost
}
