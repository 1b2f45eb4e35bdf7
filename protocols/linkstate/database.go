package linkstate

import (
	"bytes"

	"meshemu/protocols"
)

// database holds every node's advertisement, and the graph that they add up to.
type database struct {
	network *protocols.Network
	// latest is what is flooded, and active is what the graph shows. Both are indexed by origin.
	latest, active []*advert
	// graph is nil when it is out of date.
	graph *protocols.Graph
}

func newDatabase(network *protocols.Network) *database {
	return &database{network: network, latest: make([]*advert, network.Size()), active: make([]*advert, network.Size())}
}

// advance puts advertisements into effect and forgets old ones.
func (d *database) advance(now stamp) {
	for origin, a := range d.latest {
		active := d.active[origin]
		switch {
		case a == nil:
		case now-a.made >= maxAge:
			d.latest[origin], d.active[origin], d.graph = nil, nil, nil
		case a == active:
		case a.urgent || active == nil || now-a.made >= settleAge || a.made-active.made > refreshAge:
			d.active[origin] = a
			if active == nil || !bytes.Equal(a.links(), active.links()) {
				d.graph = nil
			}
		}
	}
}

// links returns the part of the body that describes links.
func (a *advert) links() []byte { return a.body[1+len(a.attachment):] }

func (d *database) view() *protocols.Graph {
	if d.graph != nil {
		return d.graph
	}
	links := make([][]protocols.Link, len(d.active))
	for to, a := range d.active {
		if a == nil {
			continue
		}
		for radio, readings := range a.heard {
			for _, reading := range readings {
				link := protocols.Link{
					To: protocols.NodeID(to), Radio: protocols.Radio(radio), Delivery: reading.Quality.Delivery(), Rate: d.network.Rate,
				}
				link.Reverse = d.active[reading.From].hears(link.To, link.Radio).Delivery()
				if reading.From != link.To {
					links[reading.From] = append(links[reading.From], link)
				}
			}
		}
	}
	d.graph = &protocols.Graph{Links: links}
	return d.graph
}
