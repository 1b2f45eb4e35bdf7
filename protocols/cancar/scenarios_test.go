package cancar_test

import (
	"os"
	"slices"
	"testing"

	"meshemu/internal/testing/simtest"
	"meshemu/results"
)

const folder = "../../experiments/cancar/"

// simulate runs one of the paper's scenarios, with more tables after it.
func simulate(t *testing.T, name, more string, sets ...string) *results.Run {
	t.Helper()
	text, err := os.ReadFile(folder + name + ".toml")
	if err != nil {
		t.Fatal(err)
	}
	sets = append(sets, "topology.path="+folder+"reference-links.csv", "topology.positions="+folder+"reference-nodes.csv")
	return simtest.Run(t, string(text)+more, sets...)
}

// marked returns the values of the marks of that name, in order of time.
func marked(run *results.Run, name string) []string {
	var values []string
	for _, mark := range run.Marks {
		if mark.Name == name {
			values = append(values, mark.Value)
		}
	}
	return values
}

func expectMarks(t *testing.T, run *results.Run, name string, want ...string) {
	t.Helper()
	if got := marked(run, name); !slices.Equal(got, want) {
		t.Errorf("marks %q are %q, want %q", name, got, want)
	}
}

func TestTwoFlowsMoveAndStayFor900Seconds(t *testing.T) {
	// At this load the move empties node 1's queue, which must not bring the flows back.
	run := simulate(t, "scenario-1", "", "traffic.total=0.7Mbps")
	expectMarks(t, run, "path 8", "6 2 1 4 8", "6 18 22 20 10 8")
	expectMarks(t, run, "path 7", "9 5 1 3 7", "9 11 21 23 19 7")
	expectMarks(t, run, "path 17", "13 12 1 15 17")
	expectMarks(t, run, "path 13", "17 15 1 12 13")
	if ratio := simtest.Metric(t, run, "delivery_ratio"); ratio < 0.98 {
		t.Errorf("delivery ratio is %.3f", ratio)
	}
}

func TestNothingMovesAtLightLoad(t *testing.T) {
	expectMarks(t, simulate(t, "scenario-1", "", "traffic.total=0.3Mbps", "duration=120s"), "moved")
}

func TestFlowsReturnAfterTheLoadHasGone(t *testing.T) {
	const heavy = `
[[flow]]
pairs = [["13", "17"], ["17", "13"], ["6", "8"], ["9", "7"]]
kind = "poisson"
size = 1250
rate = "200kbps"
start = "0s"
stop = "90s"
`
	run := simulate(t, "scenario-1", heavy, "traffic.total=0.2Mbps", "duration=150s")
	expectMarks(t, run, "path 8", "6 2 1 4 8", "6 18 22 20 10 8", "6 2 1 4 8")
	expectMarks(t, run, "path 7", "9 5 1 3 7", "9 11 21 23 19 7", "9 5 1 3 7")
}

func TestDetoursMakeNodes22And23Code(t *testing.T) {
	for protocol, codes := range map[string]bool{"cancar": true, "cope": false} {
		for _, node := range simulate(t, "scenario-2", "", "protocol.name="+protocol, "duration=20s").Nodes {
			if coded := node.Counters["coded_packets"]; (node.Name == "22" || node.Name == "23") && codes != (coded > 0) {
				t.Errorf("under %s node %s coded %d packets", protocol, node.Name, coded)
			}
		}
	}
}
