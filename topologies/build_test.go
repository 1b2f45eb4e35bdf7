package topologies_test

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/topologies"
	"meshemu/topologies/internal/summary"
	"meshemu/topologies/internal/survey"
)

const (
	radioRange = 250
	runLength  = 300 * time.Second
)

func build(d topologies.Description, seed uint64, files map[string]string) (*topologies.Topology, error) {
	if d.Mobility.Model == "" {
		d.Mobility = topologies.DefaultMobility()
	}
	return topologies.Build(d, topologies.Setting{Seed: seed, Range: radioRange, Length: runLength, Files: filesOf(files)})
}

func mustBuild(t testing.TB, d topologies.Description, seed uint64, files map[string]string) *topologies.Topology {
	t.Helper()
	mesh, err := build(d, seed, files)
	if err != nil {
		t.Fatal(err)
	}
	return mesh
}

func describe(change func(*topologies.Spec)) topologies.Description {
	d := topologies.Description{Topology: topologies.DefaultSpec()}
	change(&d.Topology)
	return d
}

func randomSquare(nodes int, side float64) topologies.Description {
	return describe(func(s *topologies.Spec) { s.Nodes, s.Width = &nodes, &side })
}

func TestGridIsNamedRowByRow(t *testing.T) {
	mesh := mustBuild(t, describe(func(s *topologies.Spec) { s.Rows, s.Cols, s.Connected = new(2), new(3), true }), 1, nil)
	if got := fmt.Sprint(mesh.Nodes[2:4], mesh.Explicit); got != "[{n3 {100 0 0} true} {n4 {0 50 0} true}] false" {
		t.Error(got)
	}
	wantText(t, fmt.Sprint(mesh.Notes), "topology.connected has no effect")
}

func TestLineDrawsEachGap(t *testing.T) {
	d := describe(func(s *topologies.Spec) { s.Nodes, s.Spacing = new(200), &topologies.Span{Low: 25, High: 75} })
	mesh := mustBuild(t, d, 1, nil)
	var gaps []float64
	for i, node := range mesh.Nodes[1:] {
		gaps = append(gaps, node.Position.X-mesh.Nodes[i].Position.X)
	}
	if low, high := slices.Min(gaps), slices.Max(gaps); low < 25 || low > 27 || high < 73 || high > 75 {
		t.Errorf("gaps from %g to %g", low, high)
	}
	if !reflect.DeepEqual(mesh, mustBuild(t, d, 1, nil)) || reflect.DeepEqual(mesh, mustBuild(t, d, 2, nil)) {
		t.Error("the line does not follow the seed")
	}
}

// pairsByLength is the plain way to find what the generator finds through its cells.
func pairsByLength(mesh *topologies.Topology) (pairs []topologies.Link, length func(topologies.Link) float64) {
	length = func(l topologies.Link) float64 { return mesh.Nodes[l.A].Position.Distance(mesh.Nodes[l.B].Position) }
	for b := range protocols.NodeID(len(mesh.Nodes)) {
		for a := range b {
			if link := (topologies.Link{A: a, B: b}); length(link) <= radioRange {
				pairs = append(pairs, link)
			}
		}
	}
	slices.SortFunc(pairs, func(x, y topologies.Link) int { return cmp.Compare(length(x), length(y)) })
	return pairs, length
}

func TestRandomIsConnectedAndSpaced(t *testing.T) {
	d := randomSquare(100, 2000)
	d.Topology.Connected, d.Topology.MinSpacing = true, 125
	for seed := range uint64(10) {
		mesh := mustBuild(t, d, seed, nil)
		pairs, length := pairsByLength(mesh)
		within, _ := mesh.LinksWithin(radioRange)
		if parts := summary.Parts(100, pairs); len(parts) != 1 || length(pairs[0]) < 125 || len(within) != len(pairs) {
			t.Errorf("seed %d: %d parts, nearest %g m, %d of %d links", seed, len(parts), length(pairs[0]), len(within), len(pairs))
		}
	}
}

func TestMaxLinksTakesTheShortestFirst(t *testing.T) {
	d := randomSquare(60, 500)
	d.Topology.Connected, d.Topology.MaxLinks, d.Topology.Delivery = true, 4, &topologies.Span{Low: 0.9, High: 1}
	for seed := range uint64(10) {
		mesh := mustBuild(t, d, seed, nil)
		pairs, _ := pairsByLength(mesh)
		var degree [60]int
		var want []topologies.Link
		for _, pair := range pairs {
			if degree[pair.A] < 4 && degree[pair.B] < 4 {
				degree[pair.A]++
				degree[pair.B]++
				want = append(want, pair)
			}
		}
		same := slices.EqualFunc(mesh.Links, want, func(got, want topologies.Link) bool {
			return got.A == want.A && got.B == want.B && got.Delivery >= 0.9 && got.Delivery < 1
		})
		if !same || !mesh.Explicit || len(summary.Parts(60, mesh.Links)) != 1 {
			t.Errorf("seed %d: %s", seed, linksOf(mesh))
		}
	}
}

func TestPinsFollowTheArea(t *testing.T) {
	for _, side := range []float64{300, 900} {
		d := randomSquare(10, side)
		d.Nodes = []topologies.NodeSpec{{Name: "sink", At: new("top-right")}, {Name: "n1", At: new("bottom-left")}, {Name: "n10", X: new(5.), Y: new(6.)}}
		mesh := mustBuild(t, d, 1, nil)
		if got, want := fmt.Sprint(mesh.Nodes[:2], mesh.Nodes[9:]), fmt.Sprintf("[{n1 {0 0 0} true} {sink {%g %[1]g 0} true}] [{n10 {5 6 0} true}]", side); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestSortedNumbersDrawnNodesFromTheLeft(t *testing.T) {
	d := randomSquare(30, 500)
	d.Topology.Sorted, d.Nodes = true, []topologies.NodeSpec{{Name: "n1", At: new("right")}}
	nodes := mustBuild(t, d, 1, nil).Nodes
	if nodes[0].Position.X != 500 || !slices.IsSortedFunc(nodes[1:], func(a, b topologies.Node) int { return cmp.Compare(a.Position.X, b.Position.X) }) {
		t.Error(nodes)
	}
}

func TestLinkTables(t *testing.T) {
	d := topologies.Description{Topology: topologies.DefaultSpec(), Nodes: []topologies.NodeSpec{{Name: "alone"}}, Links: []topologies.LinkSpec{
		{A: "s", B: "r"}, {A: "r", B: "d", Delivery: new(0.9), Wired: true}, {A: "d", B: "far", Delivery: new(0.5), Reverse: new(0.)},
	}}
	mesh := mustBuild(t, d, 1, nil)
	if got := fmt.Sprint(mesh.Names(), linksOf(mesh)); got != "[alone s r d far]s>r 1/1, r=d 0.9/0.9, d>far 0.5/0" {
		t.Error(got)
	}
}

func TestBadDescriptionsNameTheirKey(t *testing.T) {
	type spec = topologies.Spec
	with := func(d topologies.Description, nodes []topologies.NodeSpec, links ...topologies.LinkSpec) topologies.Description {
		d.Nodes, d.Links = nodes, links
		return d
	}
	moving := func(d topologies.Description) topologies.Description {
		d.Mobility = topologies.MobilitySpec{Model: topologies.ModelWaypoint, Speed: topologies.Span{Low: 1000, High: 1000}}
		return d
	}
	none, line := describe(func(*spec) {}), describe(func(s *spec) { s.Nodes = new(3) })
	crowded, sparse := randomSquare(10, 100), randomSquare(5000, 1e6)
	crowded.Topology.MinSpacing, sparse.Topology.Connected = 90, true
	ab := topologies.LinkSpec{A: "a", B: "b"}
	for want, d := range map[string]topologies.Description{
		"topology: the scenario has no topology":       none,
		"topology.cols: a topology of kind":            describe(func(s *spec) { s.Rows = new(2) }),
		"topology.path: a topology of kind":            describe(func(s *spec) { s.Kind = topologies.KindFile }),
		"topology.nodes: past the limit on nodes":      randomSquare(survey.MaxNodes+1, 100),
		"topology.rows: 300 rows of 300 are past":      describe(func(s *spec) { s.Rows, s.Cols = new(300), new(300) }),
		"topology.min_spacing: found no room":          crowded,
		"topology.connected: none of":                  sparse,
		`link[1].b: unknown node "n4"`:                 with(line, nil, topologies.LinkSpec{A: "n1", B: "n4"}),
		"link[1].b: a link cannot join":                with(none, nil, topologies.LinkSpec{A: "a", B: "a"}),
		"link[2].b: link[1] already joins":             with(none, nil, ab, topologies.LinkSpec{A: "b", B: "a"}),
		"link[1].by_rate: by_rate must list each rate": with(none, nil, topologies.LinkSpec{A: "a", B: "b", ByRate: new("2 1 1; 1 1 1")}),
		"node[2].name: node[1] is already called":      with(none, []topologies.NodeSpec{{Name: "a"}, {Name: "a"}}),
		"node[1].x: x needs a y":                       with(none, []topologies.NodeSpec{{Name: "a", X: new(1.)}}),
		`node[1].name: node "a" needs x and y`:         with(none, []topologies.NodeSpec{{Name: "a"}}),
		"node[1].at: only a random topology":           with(line, []topologies.NodeSpec{{Name: "n1", At: new("top")}}),
		"mobility.model: this topology lists":          moving(with(none, nil, ab)),
		"mobility.speed: past the limit on waypoints":  moving(randomSquare(10, 1)),
	} {
		_, err := build(d, 1, nil)
		wantRefusal(t, err, want)
	}
}

// Comparing every pair of the crowd would take minutes, and gigabytes.
func TestAFarNodeBesideACrowdCostsLittle(t *testing.T) {
	d := randomSquare(20_000, 100)
	d.Nodes = []topologies.NodeSpec{{Name: "far", X: new(1e6), Y: new(1e6)}}
	d.Topology.Connected, d.Topology.LinkRange = true, new(2e6)
	mustBuild(t, d, 1, nil)
	d.Topology.Connected, d.Topology.MaxLinks = false, 2
	links := 0
	if bytes := allocated(func() { links = len(mustBuild(t, d, 1, nil).Links) }); links < 19_990 || bytes > 200e6 {
		t.Errorf("%d links took %.0f bytes", links, bytes)
	}
	d.Topology.Connected, d.Topology.MaxLinks = true, 1
	_, err := build(d, 1, nil)
	wantRefusal(t, err, "topology.max_links", "only pairs")
}
