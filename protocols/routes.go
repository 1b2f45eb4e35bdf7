package protocols

import (
	"slices"
	"strings"
)

// CountRoutes gives the host a way to ask how many other nodes the protocol has a route to, from which
// comes the result routes_ready_s. The host calls count now and then, so it must change nothing.
// Package linkstate does this for the protocols that use it.
func CountRoutes(host Host, count func() int) {
	if h, measures := host.(interface{ CountRoutes(func() int) }); measures {
		h.CountRoutes(count)
	}
}

// MarkForwarders records the nodes that may carry this node's packets to another, for a protocol whose
// packets follow no single path. A new set counts as a change of route, and the same set is ignored.
func MarkForwarders(host Host, to NodeID, forwarders []NodeID) {
	names := host.Network().Names
	var listed []string
	for _, id := range slices.Sorted(slices.Values(forwarders)) {
		if id != host.ID() && id != to {
			listed = append(listed, names[id])
		}
	}
	host.Mark("forwarders "+names[to], strings.Join(listed, " "))
}
