package multiradio

import (
	"strconv"

	"meshemu/protocols"
	"meshemu/protocols/internal/cell"
	"meshemu/protocols/internal/metric"
)

// Tables lists this node's links and, without the oracle, its OLSR neighbours.
func (n *Node) Tables() []protocols.Table {
	table := protocols.Table{Name: "links", Columns: []string{"neighbour", "radio", "rate", "delivery", "reverse", "load", "etx_r"}}
	for _, link := range n.links.Graph().Links[n.host.ID()] {
		table.Rows = append(table.Rows, []string{
			n.host.Network().Names[link.To], strconv.Itoa(int(link.Radio)), link.Rate.String(),
			cell.Decimal(link.Delivery), cell.Decimal(link.Reverse), cell.Decimal(link.Load), cell.Decimal(metric.ETXR(link)),
		})
	}
	if n.flooding == nil {
		return []protocols.Table{table}
	}
	return append([]protocols.Table{table}, n.flooding.Tables()...)
}
