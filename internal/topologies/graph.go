package topologies

import "meshemu/protocols"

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
