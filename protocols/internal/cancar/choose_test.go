package cancar

import (
	"slices"
	"testing"

	"meshemu/protocols"
	"meshemu/protocols/internal/cope"
	"meshemu/protocols/internal/hosttest"
)

// The paper's Figure 2. A node's id is its number there.
var referencePaths = [][]protocols.NodeID{
	{13, 12, 1, 15, 17}, {6, 2, 1, 4, 8}, {9, 5, 1, 3, 7}, {6, 18, 22, 20, 10, 8}, {9, 11, 21, 23, 19, 7},
}

var (
	east, west  = cope.Flow{From: 13, To: 17}, cope.Flow{From: 17, To: 13}
	left, right = cope.Flow{From: 6, To: 8}, cope.Flow{From: 9, To: 7}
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
		measurement: measurement{dropped: 150, flows: map[cope.Flow]*flowCount{
			east: {arrived: 100, sent: 60, coded: 50}, west: {arrived: 100, sent: 60, coded: 50},
			left: {arrived: 100, sent: 60}, right: {arrived: 100, sent: 60},
		}},
		moved: func(cope.Flow) bool { return false },
	}
	at.queues[1] = 50
	return at
}

// Each case changes one thing from a situation in which both uncoded flows move.
func TestEachRuleAloneKeepsAFlow(t *testing.T) {
	both := []cope.Flow{left, right}
	longer := func(path ...protocols.NodeID) *protocols.Graph {
		return graphOf(referencePaths[0], referencePaths[1], referencePaths[2], referencePaths[4], path)
	}
	for name, c := range map[string]struct {
		change func(*settings, *situation)
		want   []cope.Flow
	}{
		"no rule applies": {func(*settings, *situation) {}, both},
		"no path":         {func(_ *settings, at *situation) { at.graph = longer(6, 18, 22) }, []cope.Flow{right}},
		"the only path touches a neighbour": {
			func(_ *settings, at *situation) { at.graph = longer(6, 18, 12, 10, 8) }, []cope.Flow{right},
		},
		"H is met exactly": {func(_ *settings, at *situation) { at.graph = longer(6, 18, 22, 14, 20, 10, 8) }, both},
		"H is exceeded": {
			func(_ *settings, at *situation) { at.graph = longer(6, 18, 22, 14, 16, 20, 10, 8) }, []cope.Flow{right},
		},
		"Z is met exactly":          {func(_ *settings, at *situation) { at.queues[22] = 40 }, both},
		"Z finds a similar load":    {func(_ *settings, at *situation) { at.queues[22] = 41 }, []cope.Flow{right}},
		"one flow covers the drops": {func(_ *settings, at *situation) { at.dropped = 100 }, []cope.Flow{left}},
		"one flow moves undropped":  {func(_ *settings, at *situation) { at.dropped = 0 }, []cope.Flow{left}},
		"the least coded goes first": {
			func(_ *settings, at *situation) { at.dropped, at.flows[left].coded = 0, 1 }, []cope.Flow{right},
		},
		"U keeps two where packets are coded": {func(_ *settings, at *situation) { delete(at.flows, west) }, []cope.Flow{left}},
		"U keeps one where none are": {
			func(_ *settings, at *situation) { delete(at.flows, west); at.flows[east].coded = 0 }, both,
		},
		"U keeps the last flow": {
			func(_ *settings, at *situation) { delete(at.flows, west); delete(at.flows, east) }, []cope.Flow{left},
		},
		"a detoured flow stays": {func(_ *settings, at *situation) { at.flows[left].detoured = true }, []cope.Flow{right}},
		"a moved flow is not moved again": {
			func(_ *settings, at *situation) { at.moved = func(f cope.Flow) bool { return f == left } }, []cope.Flow{right},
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
