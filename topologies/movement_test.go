package topologies_test

import (
	"reflect"
	"testing"
	"time"

	"meshemu/topologies"
)

const (
	ns2 = `# The second move interrupts the first, and the start comes last.
set god_ [God instance]
$ns_ at 15.0 "$node_(6) setdest 50 100 5"
$ns_ at 10.0 "$node_(6) setdest 100 0 10"
$ns_ at 12.0 "$god_ set-dist 6 7 1"
$ns_ at 50.0 "$node_(6) set X_ 500"; # a jump
$ns_ at 60.0 "$node_(6) setdest 600 100 10"
$ns_ at 61.0 "$node_(6) setdest 0 0 0"
$node_(6) set X_ 0
$node_(6) set Y_ 0
$node_(6) set Z_ 0
`
	bonnMotion = "10 0 0 20 100 0 30 100 50\n0 5 5"
)

func TestTracePositions(t *testing.T) {
	for content, want := range map[string]map[int]topologies.Point{
		ns2:                          {0: {}, 10: {}, 12: {X: 20}, 15: {X: 50}, 25: {X: 50, Y: 50}, 49: {X: 50, Y: 100}, 50: {X: 500, Y: 100}, 99: {X: 510, Y: 100}},
		bonnMotion:                   {0: {}, 15: {X: 50}, 25: {X: 100, Y: 25}, 99: {X: 100, Y: 50}},
		"0 0 0 9 10 100 0 9\n":       {5: {X: 50, Z: 9}},
		"0.0 1.5 2.5\n0.0 3.5 4.5\n": {5: {X: 1.5, Y: 2.5}},
		"$ns_ at 3 \"$node_(0) set X_ 1\"\n$ns_ at 3 \"$node_(0) set Y_ 2\"\n": {0: {X: 1, Y: 2}},
	} {
		track := mustParse(t, content, nil).Tracks[0]
		for seconds, point := range want {
			if got := track.At(time.Duration(seconds) * time.Second); got.Distance(point) > 1e-6 {
				t.Errorf("%.20q at %d s: got %v, want %v", content, seconds, got, point)
			}
		}
	}
}

func TestDamagedTracesAreRefusedWithTheirLine(t *testing.T) {
	for content, want := range map[string]string{
		ns2 + `$ns_ at 70 "$node_(6) setdest 1 2 3`:   "f:12: expected $ns_ at TIME",
		ns2 + `$ns_ at 70 "$node_(6) setdest 1 2"`:    "f:12: expected `$node_(N)",
		ns2 + `$ns_ at 70 "$node_(6) setdest 1 x 3"`:  `f:12: expected a coordinate, found "x"`,
		ns2 + `$ns_ at 70 "$node_(6) setdest 1 2 -3"`: "f:12: a speed cannot be",
		ns2 + `$ns_ at -1 "$node_(6) setdest 1 2 3"`:  "f:12: a time cannot be",
		ns2 + `$ns_ at 70 "$node_(7) setdest 1 2 3"`:  "f:12: node 7 has no start position",
		ns2 + `$node_(x) set X_ 1`:                    "f:12: expected a node",
		"set god_ [God instance]\n":                   "f:1: the trace ends without a single node",
		bonnMotion + " 10 6":                          "f:2: the line's last waypoint has 2 of its 3",
		bonnMotion + " 10 6 6 9 7 7":                  "f:2: time runs backwards",
		bonnMotion + " 10 6 nan":                      "f:2: expected a coordinate",
		"10 0 0 20 1O0 0 30 100 50\n" + bonnMotion:    `f:1: expected a coordinate, found "1O0"`,
	} {
		_, err := parse(content, nil)
		wantRefusal(t, err, want)
	}
}

func TestTracesMoveAScenariosNodes(t *testing.T) {
	files := map[string]string{"t": bonnMotion, "links": table}
	d := topologies.Description{Topology: topologies.DefaultSpec(), Mobility: topologies.DefaultMobility()}
	d.Mobility.Model, d.Mobility.Path = topologies.ModelTrace, "t"
	endOf := func(name string) topologies.Point {
		t.Helper()
		mesh := mustBuild(t, d, 1, files)
		return mesh.Tracks[mesh.IDs()[name]].At(time.Hour)
	}
	moved := topologies.Point{X: 100, Y: 50}
	if got := endOf("0"); got != moved {
		t.Errorf("without a topology: %v", got)
	}
	d.Nodes = []topologies.NodeSpec{{Name: "1", X: new(0.), Y: new(0.)}, {Name: "0", X: new(0.), Y: new(0.)}}
	if got := endOf("0"); got != moved {
		t.Errorf("by name: %v", got)
	}
	d.Nodes, d.Topology.Nodes = nil, new(3)
	if first, last := endOf("n1"), endOf("n3"); first != moved || last != (topologies.Point{X: 100}) {
		t.Errorf("in order: %v, %v", first, last)
	}
	d.Topology.Nodes = new(1)
	_, err := build(d, 1, files)
	wantRefusal(t, err, "mobility.path", "moves 2 nodes")
	d.Mobility.Path = "links"
	_, err = build(d, 1, files)
	wantRefusal(t, err, "links:1:")
}

func TestRandomWaypoint(t *testing.T) {
	d := randomSquare(20, 500)
	d.Nodes = []topologies.NodeSpec{{Name: "base", At: new("centre"), Fixed: true}}
	d.Mobility = topologies.MobilitySpec{Model: topologies.ModelWaypoint, Speed: topologies.Span{Low: 5, High: 20}, Pause: 2 * time.Second}
	mesh := mustBuild(t, d, 1, nil)
	if got := mesh.Tracks[0]; len(got) != 1 || got[0].Point != (topologies.Point{X: 250, Y: 250}) {
		t.Errorf("the fixed node has %v", got)
	}
	for _, track := range mesh.Tracks[1:] {
		if track[len(track)-1].At < runLength {
			t.Fatalf("a track ends at %v", track[len(track)-1].At)
		}
		for i := 1; i < len(track); i += 2 {
			from, to, rested := track[i-1], track[i], track[i+1]
			speed := from.Distance(to.Point) / (to.At - from.At).Seconds()
			if speed < 5 || speed > 20.001 || min(to.X, to.Y) < 0 || max(to.X, to.Y) > 500 || rested.Point != to.Point || rested.At-to.At != 2*time.Second {
				t.Fatalf("%v to %v at %g m/s, then %v", from, to, speed, rested)
			}
		}
	}
	d.Mobility = topologies.DefaultMobility()
	if still := mustBuild(t, d, 1, nil); !reflect.DeepEqual(still.Nodes, mesh.Nodes) {
		t.Error("movement changed the placement")
	}
}
