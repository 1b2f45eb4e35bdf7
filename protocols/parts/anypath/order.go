package anypath

import (
	"cmp"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
)

// Compare orders two nodes by priority, the higher first: by the cost of their paths in the tree,
// and then by id.
func Compare(tree *routing.Tree, a, b protocols.NodeID) int {
	switch costA, costB := tree.Cost[a], tree.Cost[b]; {
	case costA < costB:
		return -1
	case costA > costB:
		return 1
	}
	return cmp.Compare(a, b)
}

// Order returns the nodes that have a path, by priority. The tree's destination is first.
func Order(tree *routing.Tree) []protocols.NodeID {
	var order []protocols.NodeID
	for node := range protocols.NodeID(len(tree.Cost)) {
		if tree.Reaches(node) {
			order = append(order, node)
		}
	}
	slices.SortFunc(order, func(a, b protocols.NodeID) int { return Compare(tree, a, b) })
	return order
}

// cheapest returns the index of the first choice with the least cost, or -1 if there are none.
func cheapest[T any](choices []T, cost func(T) float64) int {
	best, least := -1, 0.0
	for i, choice := range choices {
		if price := cost(choice); best < 0 || price < least {
			best, least = i, price
		}
	}
	return best
}
