package sdn

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/cell"
	"meshemu/protocols/parts/routing"
)

// Tables describes the router's connection and flow table, and on the controller's node its view.
func (a *Agent) Tables() []protocols.Table {
	tables := []protocols.Table{a.connectionTable(), a.ruleTable()}
	if c := a.controller; c != nil {
		tables = append(tables, c.routerTable(), c.linkTable(), c.planTable())
	}
	return tables
}

func (a *Agent) connectionTable() protocols.Table {
	names := a.host.Network().Names
	row := []string{names[a.uplink.controller], a.connection(), "", ""}
	if next, cost := a.uplink.best(nil); cost < routing.Unusable {
		row[2], row[3] = names[next], cell.Decimal(cost)
	}
	return protocols.Table{Name: "controller", Columns: []string{"node", "state", "next_hop", "cost"}, Rows: [][]string{row}}
}

func (a *Agent) ruleTable() protocols.Table {
	network := a.host.Network()
	table := protocols.Table{Name: "flow_table", Columns: []string{"flow", "state", "routers", "matches", "idle"}}
	for _, flow := range slices.SortedFunc(maps.Keys(a.entries), routing.Flow.Compare) {
		e, state, routers := a.entries[flow], "requested", ""
		if e.rule != nil {
			state, routers = "installed", e.rule.Plan.Describe(network)
		} else if e.denied {
			state = "denied"
		}
		idle := (a.host.Now() - e.used).Round(100 * time.Millisecond)
		table.Rows = append(table.Rows, []string{flow.Name(network), state, routers, strconv.Itoa(e.matches), idle.String()})
	}
	return table
}

func (c *Controller) routerTable() protocols.Table {
	table := protocols.Table{Name: "controller_routers", Columns: []string{"router", "state", "control_path"}}
	for id, name := range c.host.Network().Names {
		row := []string{name, "unreachable", ""}
		if c.view.reachable(protocols.NodeID(id)) {
			path := c.view.pathFrom(protocols.NodeID(id))
			slices.Reverse(path)
			row[1], row[2] = "connected", cell.Nodes(c.host.Network(), path)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

func (c *Controller) linkTable() protocols.Table {
	names := c.host.Network().Names
	table := protocols.Table{Name: "controller_links", Columns: []string{"from", "to", "delivery"}}
	for from, links := range c.view.links().Links {
		for _, link := range links {
			table.Rows = append(table.Rows, []string{names[from], names[link.To], cell.Decimal(link.Delivery)})
		}
	}
	return table
}

func (c *Controller) planTable() protocols.Table {
	network := c.host.Network()
	table := protocols.Table{Name: "controller_flows", Columns: []string{"flow", "routers"}}
	for _, f := range c.flows {
		table.Rows = append(table.Rows, []string{f.Name(network), f.plan.Describe(network)})
	}
	return table
}
