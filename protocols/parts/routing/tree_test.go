package routing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"meshemu/protocols"
)

// diamond has a poor direct link from 0 to 3, and equal paths through 1 and 2.
func diamond() *protocols.Graph {
	link := func(to protocols.NodeID, delivery, reverse float64) protocols.Link {
		return protocols.Link{To: to, Delivery: delivery, Reverse: reverse}
	}
	return &protocols.Graph{Links: [][]protocols.Link{
		{link(1, 1, 1), link(2, 1, 1), link(3, 0.8, 0.25)},
		{link(0, 1, 1), link(3, 1, 1)},
		{link(0, 1, 1), link(3, 1, 1), {To: 4, Radio: 1, Delivery: 1, Reverse: 1}},
		{link(0, 0.25, 0.8), link(1, 1, 1), link(2, 1, 1), link(5, 1, 0)},
		{{To: 2, Radio: 1, Delivery: 1, Reverse: 1}},
		nil,
	}}
}

func TestPaths(t *testing.T) {
	via := &protocols.Restriction{From: 0, To: protocols.NodeID(3).Address(), Via: []protocols.NodeID{2}}
	for name, c := range map[string]struct {
		query Query
		path  []protocols.NodeID
		cost  float64
	}{
		"ties go to the lowest id":     {Query{To: 3}, []protocols.NodeID{0, 1, 3}, 2},
		"forward ETX ignores the ACK":  {Query{To: 3, Metric: ForwardETX}, []protocols.NodeID{0, 3}, 1.25},
		"hops ignore quality":          {Query{To: 3, Metric: Hops}, []protocols.NodeID{0, 3}, 1},
		"via":                          {Query{To: 3, Via: via}, []protocols.NodeID{0, 2, 3}, 2},
		"first radio only":             {Query{To: 4}, nil, Unusable},
		"all radios":                   {Query{To: 4, AllRadios: true}, []protocols.NodeID{0, 2, 4}, 2},
		"ETX needs both directions":    {Query{To: 5}, nil, Unusable},
		"a destination that is absent": {Query{To: 99}, nil, Unusable},
	} {
		tree := Towards(diamond(), c.query)
		if path := tree.Path(0); !slices.Equal(path, c.path) || tree.Cost[0] != c.cost {
			t.Errorf("%s: path %v costs %v, want %v at %v", name, path, tree.Cost[0], c.path, c.cost)
		}
	}
}

func TestTreesAreCached(t *testing.T) {
	g := diamond()
	if first := Towards(g, Query{To: 3}); first != Towards(g, Query{To: 3}) {
		t.Error("the tree was computed twice")
	}
}

func TestAgreesWithBellmanFord(t *testing.T) {
	const nodes = 30
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 0))
		g := &protocols.Graph{Links: make([][]protocols.Link, nodes)}
		for from := range protocols.NodeID(nodes) {
			for to := range protocols.NodeID(nodes) {
				if from != to && random.IntN(10) == 0 {
					g.Links[from] = append(g.Links[from], protocols.Link{To: to, Delivery: 1 - random.Float64(), Reverse: random.Float64()})
				}
			}
		}
		want := slices.Repeat([]float64{math.Inf(1)}, nodes)
		want[0] = 0
		for range nodes {
			for from, links := range g.Links {
				for _, link := range links {
					want[from] = min(want[from], want[link.To]+ETX.Cost(link))
				}
			}
		}
		for _, query := range []Query{{To: 0}, {To: 0, Metric: Hops}} {
			whole := Search(g, 0, query.Cost)
			for from := range protocols.NodeID(nodes / 2) {
				want, _ := whole.Next(from)
				if got, _ := firstHop(g, query, from); got != want {
					t.Fatalf("seed %d: a partial search from %d goes by %v, want %v", seed, from, got, want)
				}
			}
		}
		if got := Towards(g, Query{To: 0}).Cost; !slices.Equal(got, want) {
			t.Fatalf("seed %d: costs %v, want %v", seed, got, want)
		}
	}
}
