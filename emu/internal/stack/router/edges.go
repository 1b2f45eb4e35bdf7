package router

import (
	"net/netip"
	"slices"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/netdev"
	"meshemu/harness/run"
	"meshemu/internal/input"
	"meshemu/internal/ipv4"
	"meshemu/internal/udp"
	"meshemu/protocols"
	"meshemu/topologies"
)

// The edges of a mesh are its gateways and its clients.

// find returns a node whose name the harness has checked.
func find(network *protocols.Network, name protocols.NodeName) protocols.NodeID {
	id, known := network.Find(name)
	switch {
	case known:
		return id
	case name == "last":
		return protocols.NodeID(network.Size() - 1)
	}
	return 0
}

func (s *settings) isClient(network *protocols.Network, id protocols.NodeID) bool {
	return slices.ContainsFunc(s.Clients, func(c client) bool { return find(network, c.Node) == id })
}

func (s *settings) checkEdges(plan *run.Plan) error {
	network := plan.Network
	for i, c := range s.Clients {
		at, id, router := input.Item(key("client"), i), find(network, c.Node), find(network, c.Behind)
		switch {
		case c.Node == "" || c.Behind == "":
			return input.AtKey(at, "needs the names of two nodes")
		case s.isClient(network, router):
			return input.AtKey(at+".behind", "%q is itself a client", c.Behind)
		case slices.ContainsFunc(s.Clients[:i], func(other client) bool { return find(network, other.Node) == id }):
			return input.AtKey(at+".node", "%q is a client twice", c.Node)
		case !canReach(plan, id, router):
			return input.AtKey(at+".behind", "%q has no link to %q", c.Node, c.Behind)
		}
	}
	for i, g := range s.Gateways {
		if g.Node == "" || s.isClient(network, find(network, g.Node)) {
			return input.AtKey(input.Item(key("gateway"), i)+".node", "%q runs no daemon, and so can announce nothing", g.Node)
		}
	}
	return nil
}

// canReach reports false if links are listed, and none joins two nodes. Positions may join any.
func canReach(plan *run.Plan, a, b protocols.NodeID) bool {
	topology := plan.Medium.Topology
	return !topology.Explicit || slices.ContainsFunc(topology.Links, func(l topologies.Link) bool { return l.A == a && l.B == b || l.A == b && l.B == a })
}

// outside returns the prefixes that a node leads to as a gateway, and the addresses there that it answers.
func (s *settings) outside(network *protocols.Network, id protocols.NodeID) (prefixes []netip.Prefix, answers []netip.Addr) {
	for _, g := range s.Gateways {
		if find(network, g.Node) != id {
			continue
		}
		for _, text := range g.Announce {
			prefixes = append(prefixes, netip.MustParsePrefix(text))
		}
		for _, text := range g.Answers {
			answers = append(answers, netip.MustParseAddr(text))
		}
	}
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	slices.SortFunc(answers, netip.Addr.Compare)
	return slices.Compact(prefixes), slices.Compact(answers)
}

// announced returns what a node's daemon is to announce beside its own addresses. A client within one
// of the node's prefixes is left to that.
func (s *settings) announced(a *addressing, id protocols.NodeID) []netip.Prefix {
	prefixes, _ := s.outside(a.network, id)
	for _, c := range s.Clients {
		for _, address := range a.of(find(a.network, c.Node)) {
			if find(a.network, c.Behind) == id && !slices.ContainsFunc(prefixes, func(p netip.Prefix) bool { return p.Contains(address) }) {
				prefixes = append(prefixes, single(address))
			}
		}
	}
	return prefixes
}

// describeKernel returns all of a node's addresses and static routes.
func (s *settings) describeKernel(a *addressing, setup *control.Setup) *netdev.Router {
	id := setup.Node.ID
	prefixes, answers := s.outside(a.network, id)
	const usualMTU = 1500
	largest := setup.LargestPacket
	if a.flowsOverIPv6 {
		largest += ipv6HeaderLen - ipv4.MinHeaderLen
	}
	r := &netdev.Router{MTU: max(usualMTU, largest), Interfaces: a.interfaces(id, s.PrefixLength, setup.Cables), Answers: answers}
	for _, prefix := range prefixes {
		r.Routes = append(r.Routes, netdev.Route{To: prefix})
	}
	for _, c := range s.Clients {
		client, router := find(a.network, c.Node), find(a.network, c.Behind)
		for _, address := range a.of(client) {
			switch id {
			case router:
				r.Routes = append(r.Routes, a.routeThrough(setup, client, single(address)))
			case client:
				r.Routes = append(r.Routes, a.routeThrough(setup, router, netip.PrefixFrom(address, 0).Masked()))
			}
		}
	}
	return r
}

// routeThrough returns a route through a neighbour: over the cable to it, or else the first radio.
func (a *addressing) routeThrough(setup *control.Setup, neighbour protocols.NodeID, to netip.Prefix) netdev.Route {
	id, mac := setup.Node.ID, udp.MAC(neighbour, 0)
	route := netdev.Route{To: to, Interface: netdev.RadioName(0), Via: a.radio(neighbour, 0), Source: a.radio(id, 0)}
	if i := slices.IndexFunc(setup.Cables, func(c control.Cable) bool { return c.Peer == neighbour }); i >= 0 {
		route.Interface, route.Via, mac = netdev.CableName(i), a.cable(setup.Cables[i].Number, neighbour, id), udp.MAC(neighbour, protocols.Radio(a.network.Radios))
	}
	if to.Addr().Is6() {
		route.Via, route.Source = netdev.LinkLocal(mac), a.ipv6(id)
	}
	return route
}
