package daemon_test

import (
	"fmt"
	"testing"

	"meshemu/internal/testing/simtest"
)

// A packet that met a loop would run out of hops.
func TestAODVAndBabelNeverLoopAmongMovingNodes(t *testing.T) {
	const moving = `
		duration = "60s"
		topology = {kind = "random", nodes = 15, width = 900, height = 400}
		mobility = {model = "waypoint", speed = [5, 20]}
		channel.loss = 0.1
		flow = [{from = "random", to = "random", count = 8, rate = "4pps", size = 64}]`
	for _, name := range []string{"aodv", "babel"} {
		for seed := range 4 {
			run := simtest.Run(t, moving, "protocol.name="+name, fmt.Sprint("seed=", seed))
			if looped, delivered := simtest.Metric(t, run, "drop_hop_limit"), simtest.Metric(t, run, "delivered"); looped > 0 || delivered == 0 {
				t.Errorf("%s, seed %d: %v packets looped, and %v arrived", name, seed, looped, delivered)
			}
		}
	}
}

func TestFlowsToOneNodeKeepToTheirOwnVia(t *testing.T) {
	const diamond = `
		warmup = "20s"
		duration = "5s"
		link = [{a = "s", b = "x"}, {a = "x", b = "d"}, {a = "t", b = "s"}, {a = "s", b = "y"}, {a = "y", b = "z"}, {a = "z", b = "d"}]
		channel.sense_hops = 3
		flow = [{from = "s", to = "d", rate = "10pps", via = ["x"]}, {from = "t", to = "d", rate = "4pps", via = ["s", "y", "z"]}]`
	for _, name := range []string{"aodv", "babel", "batman"} {
		carried := map[string]int64{}
		for _, node := range simtest.Run(t, diamond, "protocol.name="+name).Nodes {
			carried[node.Name] = node.Transmissions - node.Control - node.Retries
		}
		// Retries of control frames are taken off twice.
		if x, z := carried["x"], carried["z"]; x < 47 || x > 50 || z < 17 || z > 20 {
			t.Errorf("%s: of 50 and 20 packets, x carried %d and z %d", name, x, z)
		}
	}
}
