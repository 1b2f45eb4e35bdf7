package opencoding_test

import (
	"math"
	"slices"
	"testing"

	"meshemu/internal/testing/simtest"
	"meshemu/results"
)

const figure4 = `
link = [{a = "s", b = "r"}, {a = "r", b = "d"}, {a = "s", b = "d", delivery = 0.3333}]
radio = {rate = "1Mbps", channels = [1, 6]}
protocol.name = "opencoding"
flow = [{from = "s", to = "d", size = 1472}]
`

func TestFigure4(t *testing.T) {
	for _, mode := range []string{"oracle", "probe"} {
		run := simtest.Run(t, figure4, "protocol.linkstate="+mode, "protocol.probe.window=60s", "warmup=60s", "duration=60s")
		cost := simtest.Metric(t, run, "data_transmissions_per_packet")
		t.Logf("%s: %.3f data transmissions a packet", mode, cost)
		if math.Abs(cost/1.67-1) > 0.1 {
			t.Errorf("%s: a packet costs %.2f data transmissions, want 1.67", mode, cost)
		}
		if got := plans(run); mode == "oracle" && !slices.Equal(got, []string{"s:1.00 r:0.67 d"}) {
			t.Errorf("plans were %q", got)
		}
	}
}

func plans(run *results.Run) []string {
	var values []string
	for _, mark := range run.Marks {
		if mark.Name == "plan s>d" {
			values = append(values, mark.Value)
		}
	}
	return values
}

func counted(run *results.Run, node, counter string) int64 {
	for _, n := range run.Nodes {
		if n.Name == node {
			return n.Counters[counter]
		}
	}
	return -1
}

func TestCountsFollowALinkThatDegrades(t *testing.T) {
	run := simtest.Run(t, figure4+`event = [{at = "20s", action = "degrade", link = ["r", "d"], delivery = 0.5}]`, "protocol.linkstate=oracle")
	if got, want := plans(run), []string{"s:1.00 r:0.67 d", "s:1.00 r:1.33 d"}; !slices.Equal(got, want) {
		t.Errorf("plans were %q, want %q", got, want)
	}
}

// figure6 has two flows cross at r. All of them sense each other, so r gets a third of the air.
const figure6 = `
link = [{a = "s1", b = "r"}, {a = "s2", b = "r"}, {a = "r", b = "d1"}, {a = "r", b = "d2", delivery = 0.7}]
channel.sense_hops = 2
radio = {rate = "1Mbps", channels = [1, 6]}
protocol = {name = "opencoding", linkstate = "oracle"}
flow = [{from = "s1", to = "d1"}, {from = "s2", to = "d2"}]
`

func TestSchedulerActsOnlyWhenOnAndFlowsShareAForwarder(t *testing.T) {
	for set, want := range map[string]bool{"protocol.opencoding.fairness=true": true, "protocol.opencoding.fairness=false": false, "flow.2.to=r": false} {
		run := simtest.Run(t, figure6, set)
		if favoured := counted(run, "r", "favoured"); favoured > 0 != want {
			t.Errorf("%s: r favoured %d packets", set, favoured)
		}
		for _, flow := range run.Flows {
			if flow.Delivered < 200 {
				t.Errorf("%s: %s delivered %d packets", set, flow.From, flow.Delivered)
			}
		}
	}
}

func TestSourceAllButStopsWithoutTheController(t *testing.T) {
	text := figure4 + `event = [{at = "12s", action = "stop", node = "r"}]`
	run := simtest.Run(t, text, "protocol.opencoding.controller=r", "flow.start=10s", "warmup=40s", "duration=10s")
	// The air has room for 780 frames.
	if sent := counted(run, "s", "top_ups"); sent == 0 || sent > 100 {
		t.Errorf("the source sent %d packets of a batch that cannot end", sent)
	}
}
