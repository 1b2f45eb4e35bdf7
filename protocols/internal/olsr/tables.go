package olsr

import (
	"strconv"

	"meshemu/protocols"
)

// Tables describes the daemon's links and, if it exchanges TCs, its routes.
func (d *Daemon) Tables() []protocols.Table {
	d.expire()
	if d.config.TC == 0 {
		return []protocols.Table{d.neighbourTable()}
	}
	return []protocols.Table{d.neighbourTable(), d.routeTable()}
}

func (d *Daemon) neighbourTable() protocols.Table {
	d.selectRelays()
	table := protocols.Table{Name: "neighbours", Columns: []string{"neighbour", "radio", "link", "mpr", "mpr_selector"}}
	states := [...]string{linkAsymmetric: "asymmetric", linkSymmetric: "symmetric", linkLost: "lost"}
	for radio := range protocols.Radio(d.network.Radios) {
		for i, listed := range d.listNeighbours(radio) {
			if n := d.neighbours[i]; listed.code.link() != linkUnspecified {
				table.Rows = append(table.Rows, []string{
					d.network.Names[n.id], strconv.Itoa(int(radio)), states[listed.code.link()],
					strconv.FormatBool(n.relay), strconv.FormatBool(n.selector > d.host.Now()),
				})
			}
		}
	}
	return table
}

func (d *Daemon) routeTable() protocols.Table {
	table := protocols.Table{Name: "routes", Columns: []string{"to", "next", "radio", "hops"}}
	for to, name := range d.network.Names {
		if route, ok := d.Route(protocols.NodeID(to), nil); ok {
			table.Rows = append(table.Rows, []string{
				name, d.network.Names[route.Next], strconv.Itoa(int(route.Radio)), strconv.Itoa(route.Hops),
			})
		}
	}
	return table
}
