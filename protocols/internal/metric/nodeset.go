package metric

import (
	"math/bits"

	"meshemu/protocols"
)

// NodeSet is a set of nodes, one bit each. A nil set is empty, and cannot be added to.
type NodeSet []uint64

// NewNodeSet returns an empty set for a mesh of so many nodes.
func NewNodeSet(nodes int) NodeSet { return make(NodeSet, (nodes+63)/64) }

// Add puts a node in the set.
func (s NodeSet) Add(node protocols.NodeID) { s[node/64] |= 1 << (node % 64) }

// Has reports whether the node is in the set.
func (s NodeSet) Has(node protocols.NodeID) bool {
	return int(node/64) < len(s) && s[node/64]&(1<<(node%64)) != 0
}

// common counts the nodes that are in both sets.
func (s NodeSet) common(other NodeSet) int {
	count := 0
	for i, word := range s {
		count += bits.OnesCount64(word & other[i])
	}
	return count
}
