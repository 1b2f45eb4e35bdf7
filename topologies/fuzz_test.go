package topologies_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"meshemu/topologies"
)

// fuzzReader checks that any content is refused as bad input, or gives a sound topology that survives export.
func fuzzReader(f *testing.F, format string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(128))
	}
	f.Fuzz(func(t *testing.T, content string, choices uint8) {
		d, err := parse(content, func(s *topologies.FileSpec) {
			s.WirelessOnly, s.LargestPart = choices&1 != 0, choices&2 != 0
			s.Quality = []string{"auto", "etx", "percent", "none"}[choices>>2&3]
			s.Coordinates = []string{"auto", "degrees"}[choices>>4&1]
			s.Replay, s.PositionsOnly = choices&32 != 0, choices&64 != 0
			if choices&128 != 0 {
				s.Format = format
			}
		})
		if err != nil {
			wantRefusal(t, err, "f:")
			return
		}
		wantSound(t, &d.Topology)
		wantStartSurvives(t, &d.Topology)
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
	for i, change := range mesh.Changes {
		listed := slices.ContainsFunc(mesh.Links, func(l topologies.Link) bool { return l.A == change.A && l.B == change.B })
		if !listed || change.At <= 0 || change.At < mesh.Changes[max(i-1, 0)].At {
			t.Fatalf("change %v of %v", change, mesh.Links)
		}
	}
	for _, track := range mesh.Tracks {
		for i, waypoint := range track {
			if waypoint.At < track[max(i-1, 0)].At || math.IsNaN(waypoint.X+waypoint.Y+waypoint.Z) {
				t.Fatalf("track %v", track)
			}
		}
	}
}

func FuzzJSON(f *testing.F) {
	fuzzReader(f, "json", netJSON, meshviewer, `[["a", "b", NaN]]`, `[{"id": 1, "x": 2, "y": 3, "t": 0}]`)
}
func FuzzGraphML(f *testing.F)   { fuzzReader(f, "graphml", graphML) }
func FuzzTrace(f *testing.F)     { fuzzReader(f, "bonnmotion", ns2, bonnMotion) }
func FuzzOLSRd(f *testing.F)     { fuzzReader(f, "olsrd", jsoninfo, txtinfo) }
func FuzzBatadvVis(f *testing.F) { fuzzReader(f, "batadv-vis", visDocument, visLines) }
func FuzzDOT(f *testing.F)       { fuzzReader(f, "dot", plainDOT, olsrdDOT, visDOT) }
func FuzzGML(f *testing.F)       { fuzzReader(f, "gml", gml) }
func FuzzCORE(f *testing.F)      { fuzzReader(f, "core", core) }
func FuzzCooja(f *testing.F)     { fuzzReader(f, "cooja", coojaDisk, coojaGraph, coojaMoves) }
func FuzzEEL(f *testing.F) {
	fuzzReader(f, "eel", eel, "0 nem:1 location gps 60,8,3\n9 nem:1 location gps 60.1,8,3\n")
}
func FuzzWmediumd(f *testing.F) {
	fuzzReader(f, "wmediumd", wmediumd, `ifaces: {ids = ["a"]}; model: {type = "path_loss"; positions = ((0, 1)); directions = ((6, 0))}`)
}
func FuzzTOSSIM(f *testing.F)  { fuzzReader(f, "tossim", tossim) }
func FuzzK7(f *testing.F)      { fuzzReader(f, "k7", k7) }
func FuzzGeoJSON(f *testing.F) { fuzzReader(f, "geojson", geoJSON) }
func FuzzGPX(f *testing.F)     { fuzzReader(f, "gpx", gpx) }
func FuzzSUMO(f *testing.F)    { fuzzReader(f, "sumo", sumo) }
func FuzzMatrix(f *testing.F) {
	fuzzReader(f, "matrix", ",a,b\na,0,-60\nb,-61,\n", "0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n", "[[0, 1], [1, 0]]")
}
func FuzzBareRows(f *testing.F) {
	fuzzReader(f, "tracks", "0.0 a 1 2\n1.5 a 3 4\n", "1.5 2\n3 4\n", "a 1 2\nb 3 4\n")
}

func FuzzSurvey(f *testing.F) {
	fuzzReader(f, "table", timedLinks, "time,a,b,rssi,rate,sent,received\n0,p,q,-60,1,9,3\n1,q,p,-70,2,9,0\n2,p,q,-61,2,9,9\n",
		"a,b,type,delay,bw,snr\np,q,vpn,5ms,1G,\nq,r,,,,9\n", "time,id,x,y,z\n0,a,0,0,1\n9,a,5,5,\n")
}

func FuzzTable(f *testing.F) {
	fuzzReader(f, "edges", table, roofnet, strings.ReplaceAll(table, ",", ";"), "# c\na b 1.5\n\"b\" c {'etx': 2}\n", "name,lat,lon\na,50,8\nb,50.1,8\n",
		"from,to,type,pdr,reverse,by_rate,x,y\na,,node,,,,1,2\na,b,vpn,1,1,1Mbps 1 0,,\n")
}
