package topologies_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"meshemu/topologies"
)

// fuzzReader checks that any content is refused as bad input, or gives a sound topology that survives export.
func fuzzReader(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, content string, choices uint8) {
		d, err := parse(content, func(s *topologies.FileSpec) {
			s.WirelessOnly, s.LargestPart = choices&1 != 0, choices&2 != 0
			s.Quality = []string{"auto", "etx", "percent", "none"}[choices>>2&3]
			s.Coordinates = []string{"auto", "degrees"}[choices>>4&1]
		})
		if err != nil {
			wantRefusal(t, err, "f:")
			return
		}
		wantSound(t, &d.Topology)
		still := d.Topology
		still.Tracks = nil
		wantRoundTrip(t, &still)
	})
}

func wantSound(t *testing.T, mesh *topologies.Topology) {
	t.Helper()
	if len(mesh.Nodes) == 0 || len(mesh.IDs()) != len(mesh.Nodes) || slices.Contains(mesh.Names(), "") {
		t.Fatalf("nodes %v", mesh.Nodes)
	}
	for _, link := range mesh.Links {
		if link.A == link.B || !(min(link.Delivery, link.Reverse) >= 0 && max(link.Delivery, link.Reverse) <= 1) {
			t.Fatalf("link %v", link)
		}
	}
	for _, track := range mesh.Tracks {
		for i, waypoint := range track {
			if waypoint.At < track[max(i-1, 0)].At || math.IsNaN(waypoint.X+waypoint.Y) {
				t.Fatalf("track %v", track)
			}
		}
	}
}

func FuzzJSON(f *testing.F)    { fuzzReader(f, netJSON, meshviewer, `[["a", "b", NaN]]`) }
func FuzzGraphML(f *testing.F) { fuzzReader(f, graphML) }
func FuzzTrace(f *testing.F)   { fuzzReader(f, ns2, bonnMotion) }

func FuzzTable(f *testing.F) {
	fuzzReader(f, table, roofnet, strings.ReplaceAll(table, ",", ";"), "# c\na b 1.5\n\"b\" c {'etx': 2}\n", "name,lat,lon\na,50,8\nb,50.1,8\n",
		"from,to,type,pdr,reverse,by_rate,x,y\na,,node,,,,1,2\na,b,vpn,1,1,1Mbps 1 0,,\n")
}
