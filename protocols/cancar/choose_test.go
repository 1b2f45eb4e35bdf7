package cancar

import (
	"slices"
	"testing"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/parts/routing"
)

// The paper's Figure 2. A node's id is its number there.
var referencePaths = [][]protocols.NodeID{
	{13, 12, 1, 15, 17}, {6, 2, 1, 4, 8}, {9, 5, 1, 3, 7}, {6, 18, 22, 20, 10, 8}, {9, 11, 21, 23, 19, 7},
}

var (
	east, west  = routing.Flow{From: 13, To: 17}, routing.Flow{From: 17, To: 13}
	left, right = routing.Flow{From: 6, To: 8}, routing.Flow{From: 9, To: 7}
)

func graphOf(paths ...[]protocols.NodeID) *protocols.Graph {
	g := &protocols.Graph{Links: make([][]protocols.Link, 24)}
	for _, path := range paths {
		for i, b := range path[1:] {
			a := path[i]
			g.Links[a] = append(g.Links[a], protocols.Link{To: b, Delivery: 1, Reverse: 1})
			g.Links[b] = append(g.Links[b], protocols.Link{To: a, Delivery: 1, Reverse: 1})
		}
	}
	for _, links := range g.Links {
		slices.SortFunc(links, func(a, b protocols.Link) int { return int(a.To) - int(b.To) })
	}
	return g
}

// overloaded is node 1 in Scenario I, having dropped more than one flow's worth.
func overloaded() *situation {
	at := &situation{
		network: &hosttest.New(1, 24).Net, graph: graphOf(referencePaths...), self: 1, queues: make([]float64, 24),
		measurement: measurement{dropped: 150, flows: map[routing.Flow]*flowCount{
			east: {arrived: 100, sent: 60, coded: 50}, west: {arrived: 100, sent: 60, coded: 50},
			left: {arrived: 100, sent: 60}, right: {arrived: 100, sent: 60},
		}},
		moved: func(routing.Flow) bool { return false },
	}
	at.queues[1] = 50
	return at
}

// Each case changes one thing from a situation in which both uncoded flows move.
func TestEachRuleAloneKeepsAFlow(t *testing.T) {
	both := []routing.Flow{left, right}
	longer := func(path ...protocols.NodeID) *protocols.Graph {
		return graphOf(referencePaths[0], referencePaths[1], referencePaths[2], referencePaths[4], path)
	}
	for name, c := range map[string]struct {
		change func(*settings, *situation)
		want   []routing.Flow
	}{
		"no rule applies": {func(*settings, *situation) {}, both},
		"no path":         {func(_ *settings, at *situation) { at.graph = longer(6, 18, 22) }, []routing.Flow{right}},
		"the only path touches a neighbour": {
			func(_ *settings, at *situation) { at.graph = longer(6, 18, 12, 10, 8) }, []routing.Flow{right},
		},
		"H is met exactly": {func(_ *settings, at *situation) { at.graph = longer(6, 18, 22, 14, 20, 10, 8) }, both},
		"H is exceeded": {
			func(_ *settings, at *situation) { at.graph = longer(6, 18, 22, 14, 16, 20, 10, 8) }, []routing.Flow{right},
		},
		"Z is met exactly":          {func(_ *settings, at *situation) { at.queues[22] = 40 }, both},
		"Z finds a similar load":    {func(_ *settings, at *situation) { at.queues[22] = 41 }, []routing.Flow{right}},
		"one flow covers the drops": {func(_ *settings, at *situation) { at.dropped = 100 }, []routing.Flow{left}},
		"one flow moves undropped":  {func(_ *settings, at *situation) { at.dropped = 0 }, []routing.Flow{left}},
		"the least coded goes first": {
			func(_ *settings, at *situation) { at.dropped, at.flows[left].coded = 0, 1 }, []routing.Flow{right},
		},
		"U keeps two where packets are coded": {func(_ *settings, at *situation) { delete(at.flows, west) }, []routing.Flow{left}},
		"U keeps one where none are": {
			func(_ *settings, at *situation) { delete(at.flows, west); at.flows[east].coded = 0 }, both,
		},
		"U keeps the last flow": {
			func(_ *settings, at *situation) { delete(at.flows, west); delete(at.flows, east) }, []routing.Flow{left},
		},
		"a detoured flow stays": {func(_ *settings, at *situation) { at.flows[left].detoured = true }, []routing.Flow{right}},
		"a moved flow is not moved again": {
			func(_ *settings, at *situation) { at.moved = func(f routing.Flow) bool { return f == left } }, []routing.Flow{right},
		},
	} {
		s, at := defaults(), overloaded()
		c.change(s, at)
		if got, _ := s.choose(at); !slices.Equal(got, c.want) {
			t.Errorf("%s: moved %v, want %v", name, got, c.want)
		}
	}
}

func TestMostLoadedNeedsTheThreshold(t *testing.T) {
	if _, found := mostLoaded([]float64{0.2, 0.99}, 1); found {
		t.Error("a node below P_Q counts as loaded")
	}
	if id, found := mostLoaded([]float64{0.2, 1, 1}, 1); !found || id != 1 {
		t.Errorf("got node %d, %v", id, found)
	}
}
