// Package partition tracks the connected parts of a graph as its links are added.
package partition

import (
	"slices"

	"meshemu/protocols"
)

// Partition divides the nodes from 0 up into parts.
type Partition struct {
	parent []int
	count  int
}

// New returns a partition in which each node is alone.
func New(nodes int) *Partition {
	p := &Partition{parent: make([]int, nodes), count: nodes}
	for i := range p.parent {
		p.parent[i] = i
	}
	return p
}

// Count returns the number of parts.
func (p *Partition) Count() int { return p.count }

// Root returns the first node of a node's part.
func (p *Partition) Root(node int) int {
	for p.parent[node] != node {
		p.parent[node] = p.parent[p.parent[node]]
		node = p.parent[node]
	}
	return node
}

// Join makes one part of those of two nodes.
func (p *Partition) Join(a, b int) {
	if a, b = p.Root(a), p.Root(b); a != b {
		p.parent[max(a, b)] = min(a, b)
		p.count--
	}
}

// Parts returns the nodes of each part, the largest first, and among equals in order of their roots.
func (p *Partition) Parts() [][]protocols.NodeID {
	parts := make([][]protocols.NodeID, len(p.parent))
	for node := range p.parent {
		parts[p.Root(node)] = append(parts[p.Root(node)], protocols.NodeID(node))
	}
	slices.SortStableFunc(parts, func(a, b []protocols.NodeID) int { return len(b) - len(a) })
	return parts[:p.count]
}
