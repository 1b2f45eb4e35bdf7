package run

import (
	"math"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
)

// hopsFrom counts the hops to each node over links that work both ways. It is -1 where there is no
// path of at most so many.
func hopsFrom(graph *protocols.Graph, from protocols.NodeID, most int) []int {
	hops := make([]int, len(graph.Links))
	for i := range hops {
		hops[i] = -1
	}
	hops[from] = 0
	for queue := []protocols.NodeID{from}; len(queue) > 0 && hops[queue[0]] < most; queue = queue[1:] {
		for _, link := range graph.Links[queue[0]] {
			if link.Reverse > 0 && hops[link.To] < 0 {
				hops[link.To] = hops[queue[0]] + 1
				queue = append(queue, link.To)
			}
		}
	}
	return hops
}

// settleOutwards visits nodes in order of cost from a root, as Dijkstra's algorithm does. For each,
// relax offers costs for others through lower, and says whether to go on. It returns the costs,
// which are final for the nodes that it visited, and infinite where it found no path.
func settleOutwards(nodes int, root protocols.NodeID, relax func(node protocols.NodeID, costs []float64, lower func(protocols.NodeID, float64)) bool) []float64 {
	costs, settled := make([]float64, nodes), make([]bool, nodes)
	for i := range costs {
		costs[i] = math.Inf(1)
	}
	var open routing.Frontier
	lower := func(node protocols.NodeID, cost float64) {
		if !settled[node] && cost < costs[node] {
			costs[node] = cost
			open.Push(node, cost)
		}
	}
	for lower(root, 0); !open.Empty(); {
		if node := open.Pop(); !settled[node] {
			settled[node] = true
			if !relax(node, costs, lower) {
				break
			}
		}
	}
	return costs
}

// centre returns the node with the least total ETX to the others, among those that reach the most.
func centre(graph *protocols.Graph) protocols.NodeID {
	// A large mesh is judged from a sample of its nodes.
	const mostRoots = 256
	nodes := len(graph.Links)
	reach, total := make([]int, nodes), make([]float64, nodes)
	for root := 0; root < nodes; root += 1 + nodes/mostRoots {
		costs := settleOutwards(nodes, protocols.NodeID(root), func(node protocols.NodeID, costs []float64, lower func(protocols.NodeID, float64)) bool {
			for _, link := range graph.Links[node] {
				lower(link.To, costs[node]+1/(link.Delivery*link.Reverse))
			}
			return true
		})
		for node, cost := range costs {
			if !math.IsInf(cost, 1) {
				reach[node]++
				total[node] += cost
			}
		}
	}
	best := 0
	for node := range nodes {
		if reach[node] > reach[best] || reach[node] == reach[best] && total[node] < total[best] {
			best = node
		}
	}
	return protocols.NodeID(best)
}
