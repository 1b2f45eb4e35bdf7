package linkstate

import (
	"cmp"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
)

// dependant is a neighbour that this node must keep informed, because no other neighbour is better
// placed to. Such links form a relative neighbourhood graph, which is sparse and spans the mesh.
type dependant struct {
	id      protocols.NodeID
	radio   protocols.Radio
	quality probe.Quality
	// doubt is the chance that it lacks the latest advertisement of each origin.
	doubt []float32
}

func (f *flooder) dependant(id protocols.NodeID) *dependant {
	for i := range f.dependants {
		if f.dependants[i].id == id {
			return &f.dependants[i]
		}
	}
	return nil
}

// rank orders links by quality, and then by their ends, alike on every node.
func rank(q probe.Quality, from, to protocols.NodeID) int { return int(q)<<17 - int(from) - int(to) }

// chooseDependants picks from the neighbours that each radio hears.
func (f *flooder) chooseDependants(heard []probe.Readings) {
	for radio, readings := range heard {
		f.radios[radio].neighbours = len(readings)
	}
	self, neighbours := f.host.ID(), f.bestLinks(heard)
	var chosen []dependant
	for i, n := range neighbours {
		direct := rank(n.quality, self, n.id)
		if slices.ContainsFunc(neighbours[:i], func(relay dependant) bool {
			return rank(f.quality(relay.id, n.id, relay.radio), relay.id, n.id) > direct
		}) {
			continue
		}
		if known := f.dependant(n.id); known != nil {
			n.doubt = known.doubt
		} else {
			n.doubt = make([]float32, len(f.db.latest))
		}
		chosen = append(chosen, n)
	}
	f.dependants = chosen
}

// bestLinks returns the best link to each neighbour, best first.
func (f *flooder) bestLinks(heard []probe.Readings) []dependant {
	var links []dependant
	for radio, readings := range heard {
		for _, reading := range readings {
			link := dependant{id: reading.From, radio: protocols.Radio(radio)}
			// Until the neighbour says how well it hears this node, assume a link no better than its reverse.
			if link.quality = f.quality(f.host.ID(), link.id, link.radio); f.db.latest[link.id] == nil {
				link.quality = max(link.quality, reading.Quality/2)
			}
			links = append(links, link)
		}
	}
	slices.SortFunc(links, func(a, b dependant) int {
		return cmp.Or(cmp.Compare(b.quality, a.quality), cmp.Compare(a.id, b.id), cmp.Compare(a.radio, b.radio))
	})
	listed := make([]bool, len(f.db.latest))
	return slices.DeleteFunc(links, func(link dependant) bool {
		again := listed[link.id]
		listed[link.id] = true
		return again
	})
}
