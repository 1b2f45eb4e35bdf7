package linkstate

import (
	"bytes"
	"slices"

	"meshemu/protocols"
)

// database holds every node's advertisement, and the graph that they add up to.
type database struct {
	network *protocols.Network
	// latest is what is flooded, and active is what the graph shows. Both are indexed by origin.
	latest, active []*advert
	lifetime       stamp
	// onUrgent is nil without [Feedback]. It is called when an urgent advertisement has been put.
	onUrgent func()
	// graph is nil when it is out of date. It was built on oracle, unless that is nil.
	graph, oracle *protocols.Graph
}

func newDatabase(network *protocols.Network) *database {
	return &database{network: network, lifetime: maxAge, latest: make([]*advert, network.Size()), active: make([]*advert, network.Size())}
}

// admits reports whether an advertisement from the air is news, and decodes it if so.
func (d *database) admits(a *advert, now stamp) bool {
	held := d.latest[a.origin]
	return (held == nil || held.made < a.made) && now-a.made < d.lifetime && a.decodeBody(d.network)
}

func (d *database) urgent(a *advert) bool {
	earlier := d.latest[a.origin]
	return a.upsets(earlier) || d.onUrgent != nil && a.breaksOrMends(earlier)
}

func (d *database) put(a *advert) {
	a.urgent = d.urgent(a)
	if d.latest[a.origin] = a; a.urgent && d.onUrgent != nil {
		d.onUrgent()
	}
}

// advance puts advertisements into effect and forgets old ones.
func (d *database) advance(now stamp) {
	for origin, a := range d.latest {
		active := d.active[origin]
		switch {
		case a == nil:
		case now-a.made-a.skipped >= d.lifetime:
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

// view returns the graph of the advertised links, or else of the oracle's, with their notes.
func (d *database) view(oracle *protocols.Graph) *protocols.Graph {
	if d.graph != nil && d.oracle == oracle {
		return d.graph
	}
	d.graph, d.oracle = &protocols.Graph{}, oracle
	if oracle == nil {
		d.graph.Links = d.advertisedLinks()
	} else {
		for _, links := range oracle.Links {
			d.graph.Links = append(d.graph.Links, slices.Clone(links))
		}
	}
	for from, links := range d.graph.Links {
		d.active[from].annotate(links, d.network)
	}
	return d.graph
}

func (d *database) advertisedLinks() [][]protocols.Link {
	links := d.roomForLinks()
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
	return links
}

// roomForLinks returns an empty list for each node, with room for the links that leave it.
func (d *database) roomForLinks() [][]protocols.Link {
	counts, total := make([]int, len(d.active)), 0
	for _, a := range d.active {
		if a == nil {
			continue
		}
		for _, readings := range a.heard {
			for _, reading := range readings {
				counts[reading.From]++
			}
			total += len(readings)
		}
	}
	links, room := make([][]protocols.Link, len(counts)), make([]protocols.Link, total)
	for node, count := range counts {
		if count > 0 {
			links[node], room = room[:0:count], room[count:]
		}
	}
	return links
}
