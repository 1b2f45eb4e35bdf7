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
	// Attempts the recent attempts per acknowledged frame. Each is zero if unknown, as it is to the oracle.
	Load, Attempts float64
}

// Graph is a view of the mesh's links at one time. It never changes: a new view is a new Graph.
type Graph struct {
	// Links holds the links that leave each node, sorted by To and then by Radio.
	Links [][]Link

	derived map[any]any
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

// maxDerived bounds a graph's cache, whose keys may come from frames.
const maxDerived = 4096

// Derive returns compute's result, cached in the graph under key. Simulated nodes share the oracle's
// graph, so a route is then computed once for all of them. The result must depend on the graph and
// the key alone, and must not be changed. Give each use a key type of its own.
func Derive[K comparable, V any](g *Graph, key K, compute func() V) V {
	if cached, ok := g.derived[key].(V); ok {
		return cached
	}
	value := compute()
	if g.derived == nil || len(g.derived) >= maxDerived {
		g.derived = map[any]any{}
	}
	g.derived[key] = value
	return value
}
