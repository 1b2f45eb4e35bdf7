package pathsearch

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
)

var rates = []protocols.Rate{protocols.Mbps, 2 * protocols.Mbps, 5500 * protocols.Kbps, 11 * protocols.Mbps}

func costed(graph *protocols.Graph, radios int) *Map {
	return NewMap(graph, radios, DefaultCosts(), new(protocols.Counter))
}

// randomMap joins the pairs that are near, on most of their radios, with links of random quality.
func randomMap(random *rand.Rand, nodes, radios int, near func(a, b int) bool) *Map {
	graph := &protocols.Graph{Links: make([][]protocols.Link, nodes)}
	for a := range nodes {
		for b := range a {
			if !near(a, b) {
				continue
			}
			rate := rates[random.IntN(len(rates))]
			for radio := range protocols.Radio(radios) {
				if random.IntN(8) == 0 {
					continue
				}
				there, back, load := 0.3+0.7*random.Float64(), 0.3+0.7*random.Float64(), 0.2*random.Float64()
				graph.Links[a] = append(graph.Links[a], protocols.Link{To: protocols.NodeID(b), Radio: radio, Delivery: there, Reverse: back, Rate: rate, Load: load})
				graph.Links[b] = append(graph.Links[b], protocols.Link{To: protocols.NodeID(a), Radio: radio, Delivery: back, Reverse: there, Rate: rate})
			}
		}
	}
	return costed(graph, radios)
}

func smallMap(seed uint64, nodes, radios int) (*Map, Query) {
	random := rand.New(rand.NewPCG(seed, 1))
	m := randomMap(random, nodes, radios, func(int, int) bool { return random.IntN(5) < 3 })
	q := Query{To: protocols.NodeID(nodes - 1), Avoid: metric.NewNodeSet(nodes)}
	if seed%4 == 0 {
		q.Avoid.Add(1)
	}
	return m, q
}

// gridMap is side × side nodes, and a query from corner to corner.
func gridMap(seed uint64, side int) (*Map, Query) {
	nodes := side * side
	m := randomMap(rand.New(rand.NewPCG(seed, 2)), nodes, 2, func(a, b int) bool { return a-b == side || a-b == 1 && a%side != 0 })
	return m, Query{To: protocols.NodeID(nodes - 1), Avoid: metric.NewNodeSet(nodes)}
}

// everyPath lists all loop-free paths, over every choice of radios.
func everyPath(m *Map, q Query) []metric.Path {
	if q.From == q.To {
		return []metric.Path{nil}
	}
	var paths []metric.Path
	for _, hop := range m.From(q.From) {
		if q.Avoid.Has(hop.To) {
			continue
		}
		onward := q.Avoiding(metric.Path{hop})
		onward.From = hop.To
		for _, rest := range everyPath(m, onward) {
			paths = append(paths, append(metric.Path{hop}, rest...))
		}
	}
	return paths
}

// leastScore tries every set of size paths, with chosen added.
func leastScore(scorer Scorer, chosen, paths []metric.Path, size int) float64 {
	if size == 0 {
		return scorer.Score(chosen...)
	}
	least := math.Inf(1)
	for i, path := range paths {
		least = min(least, leastScore(scorer, append(chosen, path), paths[i+1:], size-1))
	}
	return least
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*b }

func TestWCETTFindsThePathThatDijkstraMisses(t *testing.T) {
	const s, a, d = 0, 1, 2
	m := costed(&protocols.Graph{Links: [][]protocols.Link{
		s: {
			{To: a, Radio: 0, Delivery: 0.95, Reverse: 0.95, Rate: rates[3]},
			{To: a, Radio: 1, Delivery: 0.9, Reverse: 0.8, Rate: rates[3]},
			{To: d, Radio: 1, Delivery: 0.9, Reverse: 0.9, Rate: rates[1]},
		},
		a: {{To: d, Radio: 0, Delivery: 0.9, Reverse: 0.9, Rate: rates[2]}},
		d: nil,
	}}, 2)
	names := &protocols.Network{Names: []string{"S", "A", "D"}}
	for _, c := range []struct {
		to           protocols.NodeID
		beta         float64
		path         string
		milliseconds float64
	}{
		{d, 0.1, "S -0- A -0- D", 2.6640},
		{d, 0.5, "S -1- A -0- D", 2.3560},
		// The best way to A, which Dijkstra's algorithm would keep, is no prefix of the best way to D.
		{a, 0.5, "S -0- A", 0.8252},
	} {
		path, exact := m.BestWCETT(Query{From: s, To: c.to}, c.beta)
		if got := wcettOf(path, c.beta) / 1e6; path.Describe(names) != c.path || math.Abs(got-c.milliseconds) > 1e-4 || !exact {
			t.Errorf("β = %v: %s costs %.4f ms (exact: %v), want %s at %.4f", c.beta, path.Describe(names), got, exact, c.path, c.milliseconds)
		}
	}
}

func TestWCETTAndETTAgreeWithBruteForce(t *testing.T) {
	for seed := range uint64(300) {
		m, q := smallMap(seed, 6, 1+int(seed%3))
		beta := float64(seed%5) / 4
		all := everyPath(m, q)
		path, exact := m.BestWCETT(q, beta)
		tree := m.Tree(q.To, q.Avoid)
		if len(all) == 0 {
			if path != nil || tree.Cost(q.From) != Unreachable {
				t.Fatalf("seed %d: found a path where there is none", seed)
			}
			continue
		}
		leastWCETT, leastETT := math.Inf(1), Unreachable
		for _, other := range all {
			leastWCETT, leastETT = min(leastWCETT, wcettOf(other, beta)), min(leastETT, other.ETT())
		}
		if !exact || !slices.ContainsFunc(all, path.Same) || !near(wcettOf(path, beta), leastWCETT) {
			t.Fatalf("seed %d: WCETT %v (exact: %v), want %v", seed, wcettOf(path, beta), exact, leastWCETT)
		}
		if got := tree.Path(q.From).ETT(); got != leastETT || tree.Cost(q.From) != leastETT {
			t.Fatalf("seed %d: ETT %v, want %v", seed, got, leastETT)
		}
	}
}

// A line whose hops cost the same on both radios is the partition problem.
func TestWCETTSaysWhenItHadToCutTheSearch(t *testing.T) {
	const nodes = 41
	random := rand.New(rand.NewPCG(1, 3))
	graph := &protocols.Graph{Links: make([][]protocols.Link, nodes)}
	for from := range protocols.NodeID(nodes - 1) {
		delivery := 0.3 + 0.7*random.Float64()
		for radio := range protocols.Radio(2) {
			graph.Links[from] = append(graph.Links[from], protocols.Link{To: from + 1, Radio: radio, Delivery: delivery, Reverse: 1, Rate: rates[0]})
		}
	}
	path, exact := costed(graph, 2).BestWCETT(Query{To: nodes - 1}, 0.5)
	if exact || len(path) != nodes-1 {
		t.Fatalf("got %d hops, exact: %v", len(path), exact)
	}
	if even := metric.WCETT(path.ETT(), path.ETT()/2, 0.5); wcettOf(path, 0.5) > 1.01*even {
		t.Errorf("WCETT %v is over 1%% above an even split's %v", wcettOf(path, 0.5), even)
	}
}

func TestTreeChangesChannelBetweenEqualRadios(t *testing.T) {
	graph := &protocols.Graph{Links: make([][]protocols.Link, 5)}
	for from := range protocols.NodeID(4) {
		for radio := range protocols.Radio(2) {
			graph.Links[from] = append(graph.Links[from], protocols.Link{To: from + 1, Radio: radio, Delivery: 1, Reverse: 1, Rate: rates[0]})
		}
	}
	got := costed(graph, 2).Tree(4, nil).Path(0).Describe(&protocols.Network{Names: []string{"a", "b", "c", "d", "e"}})
	if want := "a -1- b -0- c -1- d -0- e"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRoutesAgreeWithBruteForce(t *testing.T) {
	for seed := range uint64(200) {
		m, q := smallMap(seed, 7, 1)
		var got, want []time.Duration
		for _, path := range everyPath(m, q) {
			want = append(want, path.ETT())
		}
		slices.SortFunc(want, cmp.Compare)
		for _, path := range m.routes(q, 20) {
			got = append(got, path.ETT())
		}
		if want = want[:min(len(want), 20)]; !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestBestSetAgreesWithBruteForce(t *testing.T) {
	for _, c := range []struct{ nodes, radios, size, given int }{{5, 2, 2, 0}, {5, 2, 1, 1}, {6, 1, 3, 0}, {3, 2, 3, 0}} {
		for seed := range uint64(100) {
			m, q := smallMap(seed, c.nodes, c.radios)
			settings := metric.DefaultWIM()
			settings.Beta = float64(seed%5) / 4
			if seed%3 == 0 {
				settings.SharedLinks = "once"
			}
			all, scorer := everyPath(m, q), m.NewScorer(settings)
			given := slices.Clone(all[:min(c.given, len(all))])
			set := m.BestSet(SetQuery{Query: q, Size: c.size, Candidates: 100, Given: given}, scorer)
			if len(set) != min(c.size, len(all)) {
				t.Fatalf("%+v, seed %d: a set of %d from %d paths", c, seed, len(set), len(all))
			}
			got, want := scorer.Score(slices.Concat(given, set)...), leastScore(scorer, given, all, len(set))
			if !near(got, want) {
				t.Fatalf("%+v, seed %d: score %v, want %v", c, seed, got, want)
			}
		}
	}
}

// The limits that the documentation states: ten candidates and descent, against every pair of paths.
func TestBestSetStaysNearTheBestBeyondItsExactRange(t *testing.T) {
	var sum, worst, count float64
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 4))
		// A ladder of two rows and five rungs: 16 routes of 5 to 9 hops.
		m := randomMap(random, 10, 2, func(a, b int) bool { return a-b == 2 || a-b == 1 && a%2 == 1 })
		q := Query{To: 9, Avoid: metric.NewNodeSet(10)}
		all, scorer := everyPath(m, q), m.NewScorer(metric.DefaultWIM())
		if len(all) < 2 {
			continue
		}
		excess := scorer.Score(m.BestSet(SetQuery{Query: q, Size: 2, Candidates: 10}, scorer)...)/leastScore(scorer, nil, all, 2) - 1
		sum, worst, count = sum+excess, max(worst, excess), count+1
	}
	t.Logf("above the best score by %.2f%% on average and %.2f%% at worst, over %v meshes", 100*sum/count, 100*worst, count)
	if sum/count > 0.011 || worst > 0.14 {
		t.Error("that is worse than the documented 1.0% on average and 14% at worst")
	}
}

func TestDiffersHeedsOnlyChangesPastTheThreshold(t *testing.T) {
	with := func(links ...protocols.Link) *Map {
		return costed(&protocols.Graph{Links: [][]protocols.Link{links, nil}}, 1)
	}
	link := func(delivery float64) protocols.Link {
		return protocols.Link{To: 1, Delivery: delivery, Reverse: 1, Rate: rates[0]}
	}
	older := with(link(0.8))
	for name, c := range map[string]struct {
		newer *Map
		want  bool
	}{"14% dearer": {with(link(0.7)), false}, "33% dearer": {with(link(0.6)), true}, "gone": {with(), true}} {
		if got := c.newer.Differs(older, 0.2); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

// BenchmarkSearch crosses a grid of 100 nodes with two radios, in 18 hops or more.
func BenchmarkSearch(b *testing.B) {
	m, q := gridMap(1, 10)
	run := func(name string, search func()) {
		b.Run(name, func(b *testing.B) {
			*m.work = 0
			for b.Loop() {
				search()
			}
			b.ReportMetric(float64(*m.work)/float64(b.N), "work/op")
		})
	}
	run("tree", func() { m.Tree(q.To, q.Avoid) })
	run("wcett", func() { m.BestWCETT(q, 0.5) })
	for size := 1; size <= 3; size++ {
		run(fmt.Sprint("wim", size), func() {
			m.BestSet(SetQuery{Query: q, Size: size, Candidates: 10}, m.NewScorer(metric.DefaultWIM()))
		})
	}
}

// wcettOf costs a whole path, as the search never does.
func wcettOf(path metric.Path, beta float64) float64 {
	var busiest time.Duration
	perRadio := map[protocols.Radio]time.Duration{}
	for _, hop := range path {
		perRadio[hop.Radio] += hop.ETT
		busiest = max(busiest, perRadio[hop.Radio])
	}
	return metric.WCETT(path.ETT(), busiest, beta)
}
