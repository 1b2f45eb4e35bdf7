package sourceroute

import (
	"maps"
	"slices"
	"strings"

	"meshemu/protocols"
	"meshemu/protocols/internal/cell"
	"meshemu/protocols/internal/metric"
)

// Tables lists the node's links, and the paths that it last chose as a source.
func (r *Router) Tables() []protocols.Table {
	network := r.host.Network()
	table := protocols.Table{Name: "paths", Columns: []string{"to", "path", "ett_ms"}}
	for _, to := range slices.Sorted(maps.Keys(r.routes)) {
		for _, path := range r.routes[to].paths {
			table.Rows = append(table.Rows, []string{network.Names[to], path.Describe(network), cell.Milliseconds(path.ETT())})
		}
	}
	return append(r.Node.Tables(), table)
}

// nodesOf writes paths as the report draws them: "s a d | s b d".
func (r *Router) nodesOf(paths []metric.Path) string {
	texts := make([]string, len(paths))
	for i, path := range paths {
		texts[i] = path.Nodes(r.host.Network())
	}
	return strings.Join(texts, " | ")
}
