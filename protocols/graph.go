package protocols

// Link is one direction of a link, on one radio.
type Link struct {
	To    NodeID
	Radio Radio
	// Delivery is the share of frames that reach To. It is above zero.
	Delivery float64
	// Reverse is the share that come back from To, and may be zero.
	Reverse float64
	// Rate is the rate of unicast frames on the link.
	Rate Rate
	// Load is the share of recent time that the sender spent on unicast frames over the link, and
	// Attempts the recent attempts per acknowledged frame. Only built-in protocols that flood them
	// know these two: they are zero in the graphs of the oracle and of [meshemu/protocols/linkstate].
	Load, Attempts float64
}

// Graph is a view of the mesh's links at one time. It never changes: a new view is a new Graph.
type Graph struct {
	// Links holds the links that leave each node, sorted by To and then by Radio.
	Links [][]Link

	// derived holds a map for each use of Derive. One map for all would hash its keys by reflection.
	derived []any
}

// Link returns the link from one node to another on a radio.
func (g *Graph) Link(from, to NodeID, radio Radio) (Link, bool) {
	if int(from) >= len(g.Links) {
		return Link{}, false
	}
	links := g.Links[from]
	low, high := 0, len(links)
	for low < high {
		middle := (low + high) / 2
		if l := &links[middle]; l.To < to || l.To == to && l.Radio < radio {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low < len(links) && links[low].To == to && links[low].Radio == radio {
		return links[low], true
	}
	return Link{}, false
}

// maxDerived bounds each of a graph's caches, whose keys may come from frames.
const maxDerived = 4096

// Derive returns compute's result, cached in the graph under key. Simulated nodes share the oracle's
// graph, so a route is then computed once for all of them. The result must depend on the graph and
// the key alone, and must not be changed. Give each use a key type of its own.
func Derive[K comparable, V any](g *Graph, key K, compute func() V) V {
	cache := cacheOf[K, V](g)
	value, cached := cache[key]
	if !cached {
		value = compute()
		if len(cache) >= maxDerived {
			clear(cache)
		}
		cache[key] = value
	}
	return value
}

func cacheOf[K comparable, V any](g *Graph) map[K]V {
	for _, other := range g.derived {
		if cache, ok := other.(map[K]V); ok {
			return cache
		}
	}
	cache := map[K]V{}
	g.derived = append(g.derived, cache)
	return cache
}
