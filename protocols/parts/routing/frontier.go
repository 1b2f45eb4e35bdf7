package routing

import "meshemu/protocols"

// Frontier is the queue of Dijkstra's algorithm. It gives out nodes by their cost, and by their id where
// that is equal. Unlike container/heap, it allocates nothing for an entry. Its zero value is empty.
type Frontier struct{ heap []entry }

type entry struct {
	cost float64
	node protocols.NodeID
}

func (e entry) before(other entry) bool {
	return e.cost < other.cost || e.cost == other.cost && e.node < other.node
}

// Empty reports whether there is nothing to pop.
func (q *Frontier) Empty() bool { return len(q.heap) == 0 }

// Push adds a node. One that is pushed twice comes out twice.
func (q *Frontier) Push(node protocols.NodeID, cost float64) {
	added, at := entry{cost, node}, len(q.heap)
	q.heap = append(q.heap, added)
	for ; at > 0 && added.before(q.heap[(at-1)/2]); at = (at - 1) / 2 {
		q.heap[at] = q.heap[(at-1)/2]
	}
	q.heap[at] = added
}

// Pop removes the nearest node, and returns it. The queue must not be empty.
func (q *Frontier) Pop() protocols.NodeID {
	heap, last := q.heap, len(q.heap)-1
	node, moved, at := heap[0].node, heap[last], 0
	for child := 1; child < last; at, child = child, 2*child+1 {
		if child+1 < last && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(moved) {
			break
		}
		heap[at] = heap[child]
	}
	heap[at], q.heap = moved, heap[:last]
	return node
}
