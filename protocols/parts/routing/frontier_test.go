package routing

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"meshemu/protocols"
)

func TestFrontierAgreesWithASortedList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var q Frontier
	var sorted []entry
	for step := 0; step < 2000 || len(sorted) > 0; step++ {
		if step < 2000 && random.IntN(5) < 3 {
			e := entry{float64(random.IntN(20)), protocols.NodeID(random.IntN(50))}
			q.Push(e.node, e.cost)
			sorted = append(sorted, e)
			slices.SortFunc(sorted, func(a, b entry) int { return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(a.node, b.node)) })
		} else if len(sorted) > 0 {
			if got := q.Pop(); got != sorted[0].node {
				t.Fatalf("step %d gave node %d, want %d", step, got, sorted[0].node)
			}
			sorted = sorted[1:]
		}
		if q.Empty() != (len(sorted) == 0) {
			t.Fatalf("Empty is %v with %d entries", q.Empty(), len(sorted))
		}
	}
}
