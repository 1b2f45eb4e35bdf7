package topologies

import (
	"meshemu/protocols"
	"meshemu/topologies/internal/partition"
	"meshemu/topologies/internal/survey"
)

// Names returns the nodes' names, by id.
func (t *Topology) Names() []string {
	names := make([]string, len(t.Nodes))
	for i, node := range t.Nodes {
		names[i] = node.Name
	}
	return names
}

// IDs returns the nodes' ids, by name.
func (t *Topology) IDs() map[string]protocols.NodeID {
	ids := make(map[string]protocols.NodeID, len(t.Nodes))
	for i, node := range t.Nodes {
		ids[node.Name] = protocols.NodeID(i)
	}
	return ids
}

// pair is two nodes in no order.
type pair struct{ low, high protocols.NodeID }

func pairOf(a, b protocols.NodeID) pair { return pair{min(a, b), max(a, b)} }

func partitionBy(nodes int, links []Link) *partition.Partition {
	p := partition.New(nodes)
	for _, link := range links {
		p.Join(int(link.A), int(link.B))
	}
	return p
}

// LinksWithin returns an explicit topology's links. For any other it returns a perfect link for each
// pair within reach metres, or false if those are past the limit.
func (t *Topology) LinksWithin(reach float64) ([]Link, bool) {
	if t.Explicit {
		return t.Links, true
	}
	overridden := make(map[pair]bool, len(t.Links))
	for _, link := range t.Links {
		overridden[pairOf(link.A, link.B)] = true
	}
	var pairs []pair // far smaller than links, while there may still be too many
	points := t.points()
	index := newCells(points, reach)
	for i, p := range points {
		for j := range index.near(p) {
			if ends := pairOf(protocols.NodeID(i), protocols.NodeID(j)); !overridden[ends] {
				pairs = append(pairs, ends)
			}
		}
		if len(t.Links)+len(pairs) > survey.MaxLinks {
			return nil, false
		}
		index.add(i)
	}
	links := append(make([]Link, 0, len(t.Links)+len(pairs)), t.Links...)
	for _, ends := range pairs {
		links = append(links, Link{A: ends.low, B: ends.high, Delivery: 1, Reverse: 1})
	}
	return links, true
}

func (t *Topology) points() []Point {
	points := make([]Point, len(t.Nodes))
	for i, node := range t.Nodes {
		points[i] = node.Position
	}
	return points
}
