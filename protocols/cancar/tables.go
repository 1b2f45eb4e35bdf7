package cancar

import (
	"maps"
	"slices"
	"strconv"

	"meshemu/protocols"
	"meshemu/protocols/internal/cell"
	"meshemu/protocols/parts/routing"
)

// Tables adds the loads, this node's flows and detours, and the routes around the most loaded node.
func (n *node) Tables() []protocols.Table {
	names := n.host.Network().Names
	load := protocols.Table{Name: "load", Columns: []string{"node", "mean_queue"}}
	queues := n.meanQueues()
	for id, queue := range queues {
		if queue > 0 {
			load.Rows = append(load.Rows, []string{names[id], cell.Decimal(queue)})
		}
	}
	flows := protocols.Table{Name: "flows", Columns: []string{"flow", "packets", "coded_share"}}
	for _, flow := range n.last.byCodingSuccess() {
		count := n.last.flows[flow]
		flows.Rows = append(flows.Rows, []string{
			n.flowName(flow), strconv.Itoa(count.arrived), cell.Decimal(count.codedShare()),
		})
	}
	detours := protocols.Table{Name: "detours", Columns: []string{"to", "avoids", "path"}}
	for _, to := range slices.Sorted(maps.Keys(n.detours)) {
		if label := n.detours[to].label; label != 0 {
			path := n.path(routing.Flow{From: n.host.ID(), To: to}, label)
			detours.Rows = append(detours.Rows, []string{names[to], names[avoided(label)], path})
		}
	}
	tables := append(n.Layer.Tables(), load, flows, detours)
	if loaded, found := mostLoaded(queues, n.settings.LoadedQueue); found {
		alternatives := routing.Table(n.host, func(to protocols.NodeID) *routing.Tree {
			return around(n.links.Graph(), routing.Query{To: to, Metric: routing.ETX}, loaded)
		})
		alternatives.Name = "alternative_routes"
		tables = append(tables, alternatives)
	}
	return tables
}
