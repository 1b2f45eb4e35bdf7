package summary_test

import (
	"slices"
	"strings"
	"testing"

	"meshemu/internal/rng"
	"meshemu/protocols"
	"meshemu/topologies"
	"meshemu/topologies/internal/summary"
)

// plainDiameter searches from every node in turn.
func plainDiameter(nodes int, links []topologies.Link) int {
	most := 0
	for start := range nodes {
		hops := slices.Repeat([]int{-1}, nodes)
		hops[start] = 0
		for ring := 0; slices.Contains(hops, ring); ring++ {
			most = max(most, ring)
			for _, link := range links {
				if a, b := &hops[link.A], &hops[link.B]; max(*a, *b) == ring && min(*a, *b) < 0 {
					*a, *b = ring+min(1, ring-*a), ring+min(1, ring-*b)
				}
			}
		}
	}
	return most
}

func TestDiameterMatchesAPlainSearch(t *testing.T) {
	for seed := range uint64(150) {
		stream := rng.New(seed, "graph")
		nodes := 1 + stream.IntN(200)
		var links []topologies.Link
		for range stream.IntN(3 * nodes) {
			if a, b := stream.IntN(nodes), stream.IntN(nodes); a != b {
				links = append(links, topologies.Link{A: protocols.NodeID(a), B: protocols.NodeID(b)})
			}
		}
		got := summary.Of(&topologies.Document{Topology: topologies.Topology{Nodes: make([]topologies.Node, nodes)}}, links, false)
		if want := plainDiameter(nodes, links); got.Diameter != want || got.DiameterIsBound {
			t.Fatalf("seed %d: got %d, want %d", seed, got.Diameter, want)
		}
	}
}

func TestText(t *testing.T) {
	mesh := topologies.Topology{Explicit: true, Nodes: make([]topologies.Node, 5), Links: []topologies.Link{
		{A: 0, B: 1, Delivery: 0.9, Reverse: 0.5}, {A: 1, B: 2, Delivery: 0.1}, {A: 2, B: 3}, {A: 0, B: 2, Delivery: 1, Reverse: 1, Wired: true},
	}}
	mesh.Nodes[0] = topologies.Node{Name: "\x1b[2Jroof", Placed: true}
	described := summary.Of(&topologies.Document{Topology: mesh}, mesh.Links, true)
	described.ShowPositions(mesh.Nodes, nil)
	for _, want := range []string{"4, 1 wired, 1 one-way, 1 dead", "2, the largest with 4 nodes", "median 0.50, mean 0.50, from 0.1 to 0.9, over 3", `"\x1b[2Jroof"`} {
		if !strings.Contains(described.Text(), want) {
			t.Errorf("no %q in\n%s", want, described.Text())
		}
	}
}
