package topologies_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"meshemu/internal/testing/testenv"
	"meshemu/internal/textfile"
	"meshemu/topologies"
	"meshemu/topologies/internal/export"
	"meshemu/topologies/internal/summary"
)

func openLocal(path string) (string, []byte, error) {
	raw, err := textfile.Load(path)
	return path, raw, err
}

// readSample reads a file of testdata, or else a public one, without which the test is skipped.
func readSample(t *testing.T, name string, change options) *topologies.Document {
	t.Helper()
	if !strings.HasPrefix(name, "testdata/") {
		name = testenv.Shared(t, "samples/"+name)
	}
	document, err := topologies.NewFiles(openLocal).Read(specFor(name, change))
	if err != nil {
		t.Fatal(err)
	}
	return document
}

func TestSampleTopologies(t *testing.T) {
	for _, c := range []struct {
		file, format        string
		change              options
		nodes, links, parts int
		unclear             bool
	}{
		{"testdata/lab.json", "meshnet-lab", nil, 7, 6, 1, false},
		{"testdata/lab.json", "meshnet-lab", wirelessOnly, 5, 3, 2, false},
		{"testdata/lab.json", "meshnet-lab", func(s *topologies.FileSpec) { s.WirelessOnly, s.LargestPart = true, true }, 3, 2, 1, false},
		{"testdata/meshviewer.json", "meshviewer", nil, 4, 2, 2, false},
		{"testdata/meshviewer.json", "meshviewer", wirelessOnly, 2, 1, 1, false},
		{"testdata/olsr.json", "NetJSON", nil, 4, 2, 2, false},
		{"testdata/scaled.json", "NetJSON", nil, 2, 1, 1, true},
		{"testdata/scaled.json", "NetJSON", func(s *topologies.FileSpec) { s.Scale = 1024 }, 2, 1, 1, false},
		{"testdata/misspelt.graphml", "GraphML", nil, 3, 1, 2, true},
		{"testdata/misspelt.graphml", "GraphML", func(s *topologies.FileSpec) { s.QualityKey, s.Quality = "wieght", "etx" }, 3, 1, 2, false},
		{"testdata/weighted.edges", "edge list", nil, 3, 3, 1, true},
		{"testdata/weighted.edges", "edge list", asETX, 3, 3, 1, false},
		{"testdata/directed.csv", "CSV", nil, 3, 2, 1, false},
		{"topologies/freifunk-leipzig.json", "meshnet-lab", nil, 210, 413, 1, false},
		{"topologies/freifunk-leipzig.json", "meshnet-lab", wirelessOnly, 157, 293, 15, false},
		{"topologies/freifunk-leipzig.json", "meshnet-lab", func(s *topologies.FileSpec) { s.WirelessOnly, s.LargestPart = true, true }, 87, 198, 1, false},
		{"topologies/freifunk-berlin.json", "meshnet-lab", nil, 761, 1123, 1, false},
		{"topologies/freifunk-leipzig-meshviewer.json", "meshviewer", nil, 279, 330, 116, false},
		{"topologies/freifunk-leipzig-meshviewer.json", "meshviewer", wirelessOnly, 157, 295, 15, false},
		{"topologies/ninux-roma-olsr.json", "NetJSON", nil, 147, 191, 2, false},
		{"topologies/ninux-firenze-olsrv1.json", "NetJSON", nil, 4, 3, 1, false},
		{"topologies/netdiff-2-links.json", "NetJSON", nil, 3, 2, 1, true},
		{"topologies/netdiff-2-links.json", "NetJSON", func(s *topologies.FileSpec) { s.Scale = 1024 }, 3, 2, 1, false},
		{"topologies/freifunk-altena.graphml", "GraphML", nil, 102, 133, 2, true},
		{"topologies/freifunk-altena.graphml", "GraphML", func(s *topologies.FileSpec) { s.QualityKey, s.Quality = "wieght", "etx" }, 102, 133, 2, false},
		{"topologies/ninux-weighted.edges", "edge list", nil, 126, 143, 1, true},
		{"topologies/ninux-weighted.edges", "edge list", asETX, 126, 143, 1, false},
		{"topologies/orbit-noise-minus5dbm-derived.csv", "CSV", nil, 29, 365, 1, false},
	} {
		t.Run(c.file, func(t *testing.T) {
			d := readSample(t, c.file, c.change)
			got := [...]int{len(d.Nodes), len(d.Links), len(summary.Parts(len(d.Nodes), d.Links))}
			if want := [...]int{c.nodes, c.links, c.parts}; got != want || d.Format != c.format || len(doubtsOf(d)) > 0 != c.unclear {
				t.Fatalf("%s with %v and doubts %v, want %s with %v", d.Format, got, doubtsOf(d), c.format, want)
			}
			wantRoundTrip(t, &d.Topology)
		})
	}
}

func TestInventedRooftops(t *testing.T) {
	d, err := topologies.NewFiles(openLocal).Read(specFor(testenv.Rooftops(t), nil))
	if err != nil {
		t.Fatal(err)
	}
	const want = "1Mbps 0.88 0.93; 2Mbps 0.78 0.83; 5.5Mbps 0.68 0.73; 11Mbps 0.58 0.63"
	if got := export.ByRate(d.Links[0].ByRate); d.Format != "Roofnet" || len(d.Nodes) != 18 || got != want {
		t.Errorf("%s of %d nodes, whose first link is %s", d.Format, len(d.Nodes), got)
	}
	wantRoundTrip(t, &d.Topology)
}

func TestPublicRoofnet(t *testing.T) {
	d := readSample(t, "roofnet/roofnet-sigcomm04-links.csv", func(s *topologies.FileSpec) {
		s.Positions = testenv.Shared(t, "samples/roofnet/roofnet-sigcomm04-coordinates.csv")
	})
	var directed [4]int
	var watched []float64
	for _, link := range d.Links {
		for i, rated := range link.ByRate {
			for from, delivery := range map[[2]string]float64{
				{d.Nodes[link.A].Name, d.Nodes[link.B].Name}: rated.Delivery,
				{d.Nodes[link.B].Name, d.Nodes[link.A].Name}: rated.Reverse,
			} {
				if delivery > 0 {
					directed[i]++
				}
				if from == [2]string{"3369", "26207"} {
					watched = append(watched, math.Round(delivery*1e4)/1e4)
				}
			}
		}
	}
	unplaced := len(slices.DeleteFunc(slices.Clone(d.Nodes), func(n topologies.Node) bool { return n.Placed }))
	if len(d.Nodes) != 38 || unplaced != 5 || directed != [4]int{529, 462, 409, 336} || !slices.Equal(watched, []float64{0.7723, 0.5495, 0.6210, 0.2902}) {
		t.Errorf("%d nodes, %d unplaced, directed links %v, deliveries %v", len(d.Nodes), unplaced, directed, watched)
	}
	wantRoundTrip(t, &d.Topology)
}

func TestSampleTraces(t *testing.T) {
	for _, c := range []struct {
		file, node    string
		seconds, x, y float64
	}{
		{"testdata/interrupted.ns_movements", "3", 19, 60, 60},
		{"testdata/late.movements.gz", "0", 10, 20, 15},
		{"movement/setdest-50-nodes.ns_movements", "0", 610, 356.025, 367.383},
		{"movement/setdest-3-nodes-out-of-order.ns_movements", "1", 60, 239.335, 212.348},
		{"movement/core-sample1.scen", "6", 20.5, 648.802, 149.453},
		{"movement/bonnmotion-rwp-10.ns_movements", "0", 400, 346.729, 211.398},
		{"movement/bonnmotion-rwp-10.movements.gz", "0", 400, 336.729, 201.398},
		{"movement/inet-small.movements", "1", 45, 240, 275},
	} {
		t.Run(c.file, func(t *testing.T) {
			d := readSample(t, c.file, nil)
			got := d.Tracks[d.IDs()[c.node]].At(time.Duration(c.seconds * float64(time.Second)))
			if got.Distance(topologies.Point{X: c.x, Y: c.y}) > 0.001 {
				t.Errorf("at %v, want (%g, %g)", got, c.x, c.y)
			}
		})
	}
}
