package batman

import (
	"strconv"

	"meshemu/protocols"
)

func (p *process) Tables() []protocols.Table {
	network := p.host.Network()
	neighbours := protocols.Table{Name: "neighbours", Columns: []string{"neighbour", "radio", "received", "echoed", "tq"}}
	routes := protocols.Table{Name: "routes", Columns: []string{"to", "next", "radio", "tq"}}
	for id, name := range network.Names {
		for radio := range protocols.Radio(network.Radios) {
			o := p.originators[protocols.NodeID(id).RadioAddress(radio)]
			if o != nil && o.received != 0 {
				neighbours.Rows = append(neighbours.Rows, []string{
					name, strconv.Itoa(int(radio)), strconv.Itoa(o.received.count()), strconv.Itoa(o.echoed.count()),
					strconv.Itoa(int(o.scale(bestQuality))),
				})
			}
			if o != nil && o.best != nil && radio == 0 {
				routes.Rows = append(routes.Rows, []string{
					name, network.Names[o.best.To], strconv.Itoa(int(o.best.Radio)), strconv.Itoa(int(o.best.quality)),
				})
			}
		}
	}
	return []protocols.Table{neighbours, routes}
}
