package tracker_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"meshemu/internal/testing/simtest"
	"meshemu/protocols"
	"meshemu/protocols/builtin"
	"meshemu/results"
)

var trials = flag.Int("trials", 6, "random scenarios for each protocol")

// wantFatesToAddUp holds each flow's fates against what its source and its sink counted by themselves.
func wantFatesToAddUp(t *testing.T, run *results.Run) {
	t.Helper()
	var vanished int64
	for _, flow := range run.Flows {
		var sum int64
		for _, packets := range flow.Journeys.Fates {
			sum += max(packets, -packets)
		}
		if sum != flow.Sent-flow.Delivered {
			t.Errorf("flow %d to %s sent %d and delivered %d, and its fates are %v", flow.Flow, flow.To, flow.Sent, flow.Delivered, flow.Journeys.Fates)
		}
		vanished += flow.Journeys.Fates["vanished"]
	}
	for _, node := range run.Nodes {
		vanished -= node.Activity.Vanished
	}
	if vanished != 0 {
		t.Errorf("the flows have %d more vanished packets than the nodes", vanished)
	}
}

// troubled draws a lossy grid with flows of several kinds, cuts and restarts.
func troubled(random *rand.Rand, definition protocols.Definition) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var events []string
	for range 1 + random.IntN(4) {
		at, node := 6000+random.IntN(7000), 1+random.IntN(9)
		if random.IntN(2) == 0 {
			events = append(events, fmt.Sprintf(`{at="%dms", action=%q, node="n%d"}`, at, pick("stop", "restart", "restart"), node))
		} else {
			events = append(events, fmt.Sprintf(`{at="%dms", action="cut", link=["n%d", "n%d"]}`, at, 1+node%6, 4+node%6))
		}
	}
	second := `{from="n7", to="n3", kind="poisson", rate="30pps", size=200}`
	kinds := []string{`kind="saturate"`, `rate="50pps"`, `rate="400pps"`, `kind="tcp"`}
	if definition.Serves(protocols.Multicast) {
		kinds = kinds[:3]
		second = `{from="n7", to=["n3", "n2"], rate="30pps", size=200, member=[{node="n6", join="8s", leave="11s"}]}`
	}
	return fmt.Sprintf(`
		seed = %d
		warmup = "7s"
		duration = "6s"
		drain = %q
		topology = {kind = "grid", rows = 3, cols = 3, spacing = 200}
		channel = {loss = %s}
		radio = {queue = %s, %s}
		protocol = {name = %q, linkstate = %q}
		flow = [{from="n1", to="n9", start="5s", %s}, {from="n9", to="n1", rate="20pps"}, %s]
		event = [%s]`,
		random.IntN(1000), pick("0s", "100ms", "3s"), pick("0.4", "0.2", "0"), pick("5", "50"), pick("channels = [1]", "channels = [1, 6]", `standard = "802.11n", mcs = 0`), definition.Name, pick("probe", "oracle"),
		pick(kinds...), second, strings.Join(events, ", "))
}

func TestEveryProtocolAccountsForEveryPacket(t *testing.T) {
	for i, definition := range builtin.All() {
		t.Run(definition.Name, func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(uint64(i), 1))
			for range *trials {
				text := troubled(random, definition)
				run := simtest.Run(t, text)
				wantFatesToAddUp(t, run)
				if vanished := run.Metric("fate_vanished"); vanished != 0 || math.IsNaN(run.Metric("energy_j")) {
					for _, flow := range run.Flows {
						t.Log(flow.Flow, flow.To, flow.Sent, flow.Journeys.Fates)
					}
					t.Errorf("%v packets vanished", vanished)
				}
				if t.Failed() {
					t.Fatal(text)
				}
			}
		})
	}
}
