package multiradio

import (
	"strconv"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
)

// Tables lists this node's links and, without the oracle, its OLSR neighbours.
func (n *Node) Tables() []protocols.Table {
	table := protocols.Table{Name: "links", Columns: []string{"neighbour", "radio", "rate", "delivery", "reverse", "load", "etx_r"}}
	for _, link := range n.links.Graph().Links[n.host.ID()] {
		table.Rows = append(table.Rows, []string{
			n.host.Network().Names[link.To], strconv.Itoa(int(link.Radio)), link.Rate.String(),
			Decimal(link.Delivery), Decimal(link.Reverse), Decimal(link.Load), Decimal(metric.ETXR(link)),
		})
	}
	if n.flooding == nil {
		return []protocols.Table{table}
	}
	return append([]protocols.Table{table}, n.flooding.Tables()...)
}

// Decimal writes a number for a table.
func Decimal(x float64) string { return strconv.FormatFloat(x, 'f', 2, 64) }

// Milliseconds writes a time for a table.
func Milliseconds(d time.Duration) string { return Decimal(float64(d) / float64(time.Millisecond)) }
