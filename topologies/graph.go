package topologies

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/topologies/internal/limits"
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

// partition tracks the connected parts of a graph as its links are added.
type partition struct {
	parent []int
	parts  int
}

func newPartition(nodes int) *partition {
	p := &partition{parent: make([]int, nodes), parts: nodes}
	for i := range p.parent {
		p.parent[i] = i
	}
	return p
}

// root returns the first node of a node's part.
func (p *partition) root(node int) int {
	for p.parent[node] != node {
		p.parent[node] = p.parent[p.parent[node]]
		node = p.parent[node]
	}
	return node
}

func (p *partition) join(a, b int) {
	if a, b = p.root(a), p.root(b); a != b {
		p.parent[max(a, b)] = min(a, b)
		p.parts--
	}
}

func partitionBy(nodes int, links []Link) *partition {
	p := newPartition(nodes)
	for _, link := range links {
		p.join(int(link.A), int(link.B))
	}
	return p
}

// sizes returns the number of nodes in each part, at the index of its root.
func (p *partition) sizes() []int {
	sizes := make([]int, len(p.parent))
	for node := range p.parent {
		sizes[p.root(node)]++
	}
	return sizes
}

// largest returns the root of the first part that has the most nodes.
func (p *partition) largest() int {
	sizes := p.sizes()
	return slices.Index(sizes, slices.Max(sizes))
}

// Parts returns the nodes of each connected part that the links make, the largest first.
func Parts(nodes int, links []Link) [][]protocols.NodeID {
	p := partitionBy(nodes, links)
	parts := make([][]protocols.NodeID, nodes)
	for node := range nodes {
		parts[p.root(node)] = append(parts[p.root(node)], protocols.NodeID(node))
	}
	slices.SortStableFunc(parts, func(a, b []protocols.NodeID) int { return len(b) - len(a) })
	return parts[:p.parts]
}

// Snapshot returns the topology as it stands at an instant, without its movement.
func (t *Topology) Snapshot(at time.Duration) *Topology {
	still := *t
	still.Nodes, still.Tracks = slices.Clone(t.Nodes), nil
	for i, track := range t.Tracks {
		still.Nodes[i].Position = track.At(at)
	}
	return &still
}

// LinksWithin returns an explicit topology's links. For any other it returns a perfect link for each
// pair within reach metres, or false if those are past the limit.
func (t *Topology) LinksWithin(reach float64) ([]Link, bool) {
	if t.Explicit {
		return t.Links, true
	}
	links := slices.Clone(t.Links)
	overridden := make(map[pair]bool, len(links))
	for _, link := range links {
		overridden[pairOf(link.A, link.B)] = true
	}
	points := t.points()
	index := newCells(points, reach)
	for i, p := range points {
		for j := range index.near(p) {
			if ends := pairOf(protocols.NodeID(i), protocols.NodeID(j)); !overridden[ends] {
				links = append(links, Link{A: ends.low, B: ends.high, Delivery: 1, Reverse: 1})
			}
		}
		if len(links) > limits.Links {
			return nil, false
		}
		index.add(i)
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
