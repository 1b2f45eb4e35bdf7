package run_test

import (
	"slices"
	"strings"
	"testing"

	"meshemu/harness/run"
	"meshemu/harness/scenario"
	"meshemu/internal/testing/simtest"
	"meshemu/protocols"
	"meshemu/protocols/builtin"
)

// refusal returns the error that keeps a scenario from running.
func refusal(text string, sets ...string) string {
	sweep, err := scenario.Loader{Protocols: builtin.All()}.Parse("test.toml", []byte(text), scenario.FilesIn("."), sets...)
	if err == nil {
		_, err = run.NewPlan(sweep.Points[0], 1)
	}
	if err == nil {
		return "no error"
	}
	return err.Error()
}

// All five nodes hear each other.
const room = `
warmup = "0s"
duration = "1s"
topology = {kind = "line", nodes = 5, spacing = 10}
protocol.name = "static"
[[flow]]
from = "n1"
to = "n5"
`

func TestHopsAreVisitedInOrderAndBack(t *testing.T) {
	for hops, want := range map[string][]string{
		"[n4,n2]": {"n1>n4", "n2>n4", "n2>n5", "n4>n1", "n4>n2", "n5>n2"},
		"[]":      {"n1>n5", "n5>n1"},
	} {
		var used []string
		result := simtest.Run(t, room, "flow.hops="+hops, "flow.both_ways=true", "flow.rate=10pps")
		for _, link := range result.Links {
			if link.Carried > 0 {
				used = append(used, link.From+">"+link.To)
			}
		}
		if !slices.Equal(used, want) || simtest.Metric(t, result, "delivered") != 20 {
			t.Errorf("hops %s used %v for %+v", hops, used, result.Flows)
		}
	}
}

func TestRoutesAndPairsThatCannotWorkAreRefused(t *testing.T) {
	const back = "hops = ['n2', 'n3']\n[[flow]]\nfrom = 'n5'\nto = 'n1'\n"
	for _, c := range []struct{ text, sets, want string }{
		{"", "flow.hops=[n2,n2]", `hops: would visit "n2" twice`},
		{"", "flow.hops=[n2,n5]", `hops: would visit "n5" twice`},
		{"", "flow.hops=[n9]", `"n9"`},
		{"", "flow.hops=[n2] flow.via=[n2]", "neither via"},
		{"", "flow.hops=[n2] protocol.name=etx", "only under protocol static"},
		{"", "flow.hops=[n2] flow.to=broadcast", "between two nodes"},
		{back, "flow.2.hops=[n2,n3]", "flow[2].hops: differs"},
		{back, "flow.2.hops=[n3,n2]", "no error"},
		{back, "", "no error"},
		{"", "protocol.multicast=sor", "odmrp"},
		{"", "protocol.multicast=odmrp protocol.name=e-odmrp", "another protocol for unicast"},
		{"", "protocol.multicast=odmrp protocol.name=openflow protocol.openflow.controller=n9", `"n9"`},
	} {
		if got := refusal(room+c.text, strings.Fields(c.sets)...); !strings.Contains(got, c.want) {
			t.Errorf("%s: %s", c.sets, got)
		}
	}
}

func TestUnicastAndMulticastFlowsShareARun(t *testing.T) {
	const mixed = `
warmup = "5s"
duration = "4s"
topology = {kind = "line", nodes = 4, spacing = 200}
channel.sense_range = 1000
protocol.linkstate = "oracle"
flow = [{from = "n1", to = "n4", rate = "20pps"}, {from = "n4", to = ["n1", "n2"], rate = "20pps", start = "0s"}]
`
	var groups []string
	for _, d := range builtin.All() {
		if d.Serves(protocols.Multicast) {
			groups = append(groups, d.Name)
		}
	}
	for i, d := range builtin.All() {
		if !d.Serves(protocols.Unicast) {
			continue
		}
		second := groups[i%len(groups)]
		result := simtest.Run(t, mixed, "protocol.name="+d.Name, "protocol.multicast="+second, "warmup=20s")
		for _, flow := range result.Flows {
			if flow.Sent != 80 || flow.Delivered < 64 || flow.Duplicates > 0 || result.Protocol != d.Name+"+"+second {
				t.Errorf("%s: %+v", result.Protocol, flow)
			}
		}
	}

	// Two protocols that always have data take turns.
	result := simtest.Run(t, room+"[[flow]]\nfrom = 'n1'\nto = ['n2', 'n3']\n", "protocol.multicast=odmrp", "warmup=2s", "flow.start=0s", "duration=3s")
	if one, group := result.Flows[0].Sent, result.Flows[1].Sent; one < 500 || group < one*9/10 || group > one*11/10 {
		t.Errorf("sent %d and %d", one, group)
	}
}

func TestFarPairsOnAGridAreAllFoundBeforeAnyRepeats(t *testing.T) {
	const grid = `
topology = {kind = "grid", rows = 30, cols = 30, spacing = 200}
flow = [{from = "random", to = "random", min_hops = 57, count = 40}]
`
	// From each corner three nodes are that far, and from the two beside it one is.
	plan, _ := simtest.Plan(t, grid)
	times := map[[2]protocols.NodeID]int{}
	for i, flow := range plan.Flows {
		pair := [2]protocols.NodeID{flow.From, flow.Receivers[0].Node}
		if times[pair]++; times[pair] != 1+i/20 {
			t.Fatalf("flow %d is %v again", i+1, pair)
		}
	}
	if got := refusal(grid, "flow.min_hops=59"); !strings.Contains(got, "59 to 900 hops") {
		t.Error(got)
	}
}
