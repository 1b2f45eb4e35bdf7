package routing

import (
	"strconv"

	"meshemu/protocols"
	"meshemu/protocols/internal/cell"
)

// Table lists a node's routes for `meshemu status`, given the tree towards each destination.
func Table(host protocols.Host, towards func(protocols.NodeID) *Tree) protocols.Table {
	names := host.Network().Names
	table := protocols.Table{Name: "routes", Columns: []string{"to", "next_hop", "radio", "hops", "cost"}}
	for to, name := range names {
		tree := towards(protocols.NodeID(to))
		if link, ok := tree.Next(host.ID()); ok {
			table.Rows = append(table.Rows, []string{
				name, names[link.To], strconv.Itoa(int(link.Radio)), strconv.Itoa(len(tree.Path(host.ID())) - 1),
				cell.Decimal(tree.Cost[host.ID()]),
			})
		}
	}
	return table
}
