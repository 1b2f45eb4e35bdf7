package olsr

import (
	"math/bits"

	"meshemu/protocols"
)

// Route is the first hop of a fewest-hop path.
type Route struct {
	Next  protocols.NodeID
	Radio protocols.Radio
	Hops  int
}

// Route returns the route to a node, over the forwarders that via allows.
func (d *Daemon) Route(to protocols.NodeID, via *protocols.Restriction) (Route, bool) {
	d.expire()
	table, ok := d.routes[via]
	if !ok {
		table = d.computeRoutes(via)
		d.routes[via] = table
	}
	return table[to], table[to].Hops > 0
}

func (d *Daemon) countRoutes() (count int) {
	table, known := d.routes[nil]
	if !known {
		table = d.computeRoutes(nil)
	}
	for _, route := range table {
		count += min(route.Hops, 1)
	}
	return count
}

// computeRoutes is the breadth-first search of RFC 3626, section 10.
func (d *Daemon) computeRoutes(via *protocols.Restriction) []Route {
	table := make([]Route, d.network.Size())
	reached := make([]protocols.NodeID, 0, len(table))
	add := func(to protocols.NodeID, route Route) {
		if to != d.self && table[to].Hops == 0 && via.Allows(to) {
			table[to] = route
			reached = append(reached, to)
		}
	}
	// Among equal paths the RFC prefers the more willing neighbour.
	for willingness := willAlways; willingness >= willNever; willingness-- {
		for _, n := range d.neighbours {
			if n.symmetric() && int(n.willingness) == willingness {
				add(n.id, Route{n.id, protocols.Radio(bits.TrailingZeros64(n.symmetricOn)), 1})
			}
		}
	}
	for i := 0; i < len(reached); i++ {
		last := reached[i]
		onward := table[last]
		onward.Hops++
		if n := d.byID[last]; n.symmetric() {
			if n.willingness == willNever {
				continue
			}
			for _, twoHop := range n.twoHop {
				if id, _ := twoHop.key.Node(); d.mainAddress(twoHop.key) == id.Address() {
					add(id, onward)
				}
			}
			continue
		}
		for _, advertised := range d.remotes[last].advertised {
			add(advertised.key, onward)
		}
	}
	return table
}
