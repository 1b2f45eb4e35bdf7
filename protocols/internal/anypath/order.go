package anypath

import (
	"cmp"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/routing"
)

// Compare orders two nodes by priority, the higher first: by the cost of their paths in the tree,
// and then by id.
func Compare(tree *routing.Tree, a, b protocols.NodeID) int {
	return cmp.Or(cmp.Compare(tree.Cost[a], tree.Cost[b]), cmp.Compare(a, b))
}

// Order returns the nodes whose priority is no lower than the source's, from the tree's destination
// to the source. It is empty if the source has no path.
func Order(tree *routing.Tree, source protocols.NodeID) []protocols.NodeID {
	if !tree.Reaches(source) {
		return nil
	}
	var order []protocols.NodeID
	for node := range protocols.NodeID(len(tree.Cost)) {
		if Compare(tree, node, source) <= 0 {
			order = append(order, node)
		}
	}
	slices.SortFunc(order, func(a, b protocols.NodeID) int { return Compare(tree, a, b) })
	return order
}
