package anypath

// Pruning says which forwarders are not worth having. Its zero value keeps them all. Embedded in a
// protocol's settings, it adds its three keys to them.
type Pruning struct {
	// Share removes forwarders that make less than that share of the transmissions, the smallest
	// first, for as long as the cost rises by no more than Tolerance of what it was with all of them.
	Share     float64 `toml:"prune" min:"0" max:"1"`
	Tolerance float64 `toml:"prune_tolerance" min:"0" max:"1000"`
	// Forwarders, unless it is zero, is the most to keep. Those that save least go first. The limit
	// gives way on a path so long that it would raise the cost by more than half.
	Forwarders int `toml:"forwarders" min:"0" max:"128"`
}

// DefaultPruning returns MORE's rules.
func DefaultPruning() Pruning { return Pruning{Share: 0.1, Tolerance: 0.1, Forwarders: 10} }

// limitTolerance is the most that the limit on forwarders may multiply the cost by.
const limitTolerance = 1.5

func (c *candidates) prune(rules Pruning) {
	unpruned := c.evaluate()
	for cost := unpruned; ; {
		forwarders := c.forwarders()
		if len(forwarders) == 0 {
			return
		}
		smallest := forwarders[cheapest(forwarders, func(i int) float64 { return c.hops[i].Transmissions })]
		if c.hops[smallest].Transmissions >= rules.Share*cost || c.costWithout(smallest) > (1+rules.Tolerance)*unpruned {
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
		spare := forwarders[cheapest(forwarders, c.costWithout)]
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
