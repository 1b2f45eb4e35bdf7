package routing

import (
	"cmp"

	"meshemu/protocols"
)

// Flow is all the traffic from one node to another.
type Flow struct{ From, To protocols.NodeID }

// Via returns the restriction on the flow's forwarders, or nil.
func (f Flow) Via(network *protocols.Network) *protocols.Restriction {
	return network.Via(f.From, f.To.Address())
}

// Compare orders flows by source and then by destination.
func (f Flow) Compare(other Flow) int {
	return cmp.Or(cmp.Compare(f.From, other.From), cmp.Compare(f.To, other.To))
}

// Name returns the flow as "n1>n2".
func (f Flow) Name(network *protocols.Network) string {
	return network.Names[f.From] + ">" + network.Names[f.To]
}
