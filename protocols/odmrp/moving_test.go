package odmrp_test

import (
	"testing"
	"time"

	"meshemu/internal/testing/simtest"
	"meshemu/results"
)

// A mesh so thin that a break often has no listener near it.
const sparse = `
warmup = "0s"
duration = "300s"
topology = {kind = "random", nodes = 25, width = 1200, height = 500}
radio.rate = "2Mbps"
protocol.name = "e-odmrp"
flow = [{from = "random", receivers = 8, kind = "cbr", rate = "4pps", size = 512}]
`

// intervals returns the source's refresh intervals in order, and how often one was below the last.
func intervals(t *testing.T, run *results.Run) (all []time.Duration, cuts int) {
	t.Helper()
	for _, mark := range run.Marks {
		if mark.Name != "refresh 239.1.0.1" {
			continue
		}
		interval, err := time.ParseDuration(mark.Value)
		if err != nil {
			t.Fatal(err)
		}
		if len(all) > 0 && interval < all[len(all)-1] {
			cuts++
		}
		all = append(all, interval)
	}
	return all, cuts
}

func TestIntervalGrowsWhenStillAndShrinksWhenMoving(t *testing.T) {
	still, cuts := intervals(t, simtest.Run(t, sparse))
	if len(still) == 0 || still[len(still)-1] != 30*time.Second || cuts > 0 {
		t.Errorf("in a still network the intervals are %v", still)
	}
	moving, cuts := intervals(t, simtest.Run(t, sparse, "mobility.model=waypoint", "mobility.speed=[20,50]"))
	if cuts < 5 {
		t.Errorf("in a moving network the intervals are %v", moving)
	}
	t.Log(still, moving)
}

func TestTwoSourcesAndAPassingMember(t *testing.T) {
	const scenario = `
topology = {kind = "grid", rows = 3, cols = 3, spacing = 200}
channel.sense_range = 550
[[flow]]
from = "n1"
to = ["n3"]
group = "239.2.0.1"
rate = "10pps"
member = [{node = "n8", join = "20s", leave = "30s"}]
[[flow]]
from = "n9"
to = ["n3", "n7"]
group = "239.2.0.1"
kind = "poisson"
rate = "5pps"
`
	for _, protocol := range []string{"odmrp", "e-odmrp", "nce-odmrp"} {
		for _, flow := range simtest.Run(t, scenario, "protocol.name="+protocol).Flows {
			if flow.Sent == 0 || flow.Delivered*10 < flow.Sent*9 || flow.Duplicates > 0 {
				t.Errorf("%s: %+v", protocol, flow)
			}
			t.Log(protocol, flow.From, flow.To, flow.Sent, flow.Delivered)
		}
	}
}
