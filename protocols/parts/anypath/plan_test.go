package anypath

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

var edge = hosttest.Join

const s, a, b, d = 0, 1, 2, 3

func diamond(sourceToA float64) *protocols.Graph {
	return hosttest.Graph(4, edge(s, a, sourceToA), edge(s, b, 0.4), edge(s, d, 0.1), edge(a, b, 0.7), edge(a, d, 0.3), edge(b, d, 0.9))
}

func near(x, y float64) bool { return math.Abs(x-y) < 6e-5 }

func TestWorkedExamples(t *testing.T) {
	for name, test := range map[string]struct {
		graph   *protocols.Graph
		via     *protocols.Restriction
		pruning Pruning
		want    []Hop
		cost    float64
	}{
		"two forwarders": {
			graph: diamond(0.8), pruning: DefaultPruning(), cost: 2.5163,
			want: []Hop{{d, 1, 0, 0}, {b, 0.7040, 0.7822, 0.8913}, {a, 0.4843, 0.6130, 0.6835}, {s, 1, 1.1211, 0}},
		},
		"a weak forwarder is pruned": {
			graph: diamond(0.2), pruning: DefaultPruning(), cost: 3.0435,
			want: []Hop{{d, 1, 0, 0}, {b, 0.7826, 0.8696, 1}, {s, 1, 2.1739, 0}},
		},
		"the limit keeps the forwarder that saves most": {
			graph: diamond(0.8), pruning: Pruning{Forwarders: 1}, cost: 3.0435,
			want: []Hop{{d, 1, 0, 0}, {b, 0.7826, 0.8696, 1}, {s, 1, 2.1739, 0}},
		},
		"via": {
			graph: diamond(0.8), via: &protocols.Restriction{From: s, To: protocols.NodeID(d).Address()}, cost: 10,
			want: []Hop{{d, 1, 0, 0}, {s, 1, 10, 0}},
		},
		"OpenCoding's Figure 4": {
			graph: hosttest.Graph(4, edge(s, a, 1), edge(a, d, 1), edge(s, d, 1./3)), pruning: DefaultPruning(), cost: 1.6667,
			want: []Hop{{d, 1, 0, 0}, {a, 0.6667, 0.6667, 0.6667}, {s, 1, 1, 0}},
		},
	} {
		plan := Compute(test.graph, s, d, test.via, test.pruning)
		if !near(plan.Cost, test.cost) || !slices.EqualFunc(plan.Hops, test.want, func(x, y Hop) bool {
			return x.Node == y.Node && near(x.Load, y.Load) && near(x.Transmissions, y.Transmissions) && near(x.Credit, y.Credit)
		}) {
			t.Errorf("%s: got %.4v at %.4f, want %v at %v", name, plan.Hops, plan.Cost, test.want, test.cost)
		}
	}
}

func TestNoPlanWithoutAPath(t *testing.T) {
	g := hosttest.Graph(4, edge(s, a, 1))
	if Compute(g, s, d, nil, DefaultPruning()) != nil || Compute(g, s, s, nil, DefaultPruning()) != nil {
		t.Error("planned a flow that has no path")
	}
}

func TestPruningKeepsALongChainWhole(t *testing.T) {
	var edges []hosttest.Link
	for node := range protocols.NodeID(15) {
		edges = append(edges, edge(node, node+1, 0.8))
		if node > 0 {
			edges = append(edges, edge(node-1, node+1, 0.01))
		}
	}
	if plan := Compute(hosttest.Graph(16, edges...), 0, 15, nil, DefaultPruning()); len(plan.Forwarders()) != 14 {
		t.Errorf("kept %d of 14 forwarders, at a cost of %.1f", len(plan.Forwarders()), plan.Cost)
	}
}

func TestEveryPacketArrivesAndPruningIsBounded(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		nodes := 2 + random.IntN(40)
		var edges []hosttest.Link
		for x := range protocols.NodeID(nodes) {
			for y := range x {
				if y == x-1 || x-y < 8 && random.IntN(2) == 0 {
					edges = append(edges, edge(x, y, 0.05+0.95*random.Float64()))
				}
			}
		}
		g, last := hosttest.Graph(nodes, edges...), protocols.NodeID(nodes-1)
		all := Compute(g, 0, last, nil, Pruning{})
		for pruning, tolerance := range map[Pruning]float64{{}: 1, {Share: 0.1, Tolerance: 0.1}: 1.1, DefaultPruning(): limitTolerance} {
			if plan := Compute(g, 0, last, nil, pruning); !near(plan.Hops[0].Load, 1) || plan.Cost > tolerance*all.Cost {
				t.Fatalf("%+v: %v arrives at a cost of %v, against %v unpruned", pruning, plan.Hops[0].Load, plan.Cost, all.Cost)
			}
		}
	}
}
