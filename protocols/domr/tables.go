package domr

import (
	"maps"
	"slices"
	"strings"

	"meshemu/protocols"
	"meshemu/protocols/internal/cell"
	"meshemu/protocols/parts/routing"
)

func (r *router) Tables() []protocols.Table {
	network := r.host.Network()
	table := protocols.Table{Name: "flows", Columns: []string{"from", "to", "role", "path", "ett_ms", "forwarders"}}
	for _, key := range slices.SortedFunc(maps.Keys(r.flows), routing.Flow.Compare) {
		f, role := r.flows[key], "opportunistic"
		if key.From == r.host.ID() {
			role = "source"
		} else if f.usedAt < f.primaryUntil {
			role = "primary"
		}
		var listed []string
		for _, entry := range list(f.candidates, f.spread, r.settings.capped()) {
			listed = append(listed, network.Names[entry.node]+"="+cell.Decimal(entry.share.float()))
		}
		table.Rows = append(table.Rows, []string{
			network.Names[key.From], network.Names[key.To], role,
			f.primary.Describe(network), cell.Milliseconds(f.primary.ETT()), strings.Join(listed, " "),
		})
	}
	return append(r.node.Tables(), table, r.watch.Table())
}
