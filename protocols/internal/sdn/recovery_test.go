package sdn_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"meshemu/internal/testing/simtest"
	"meshemu/results"
)

// diamond has a good path s-a-d and a worse one s-b-d. The controller c hangs off a and b, and x off d.
const diamond = `
warmup = "10s"
duration = "20s"
link = [
  {a = "s", b = "a"}, {a = "a", b = "d"},
  {a = "s", b = "b", delivery = 0.7}, {a = "b", b = "d", delivery = 0.7},
  {a = "c", b = "a"}, {a = "c", b = "b"}, {a = "d", b = "x"},
]
radio.channels = [1, 6]
protocol.openflow.controller = "c"
protocol.opencoding.controller = "c"
`

const steadyFlow = `
[[flow]]
from = "s"
to = "d"
rate = "20pps"
start = "5s"
`

func event(at, action, node string) string {
	return fmt.Sprintf("[[event]]\nat = %q\naction = %q\nnode = %q\n", at, action, node)
}

func forBoth(t *testing.T, test func(t *testing.T, protocol string, run func(string, ...string) *results.Run)) {
	t.Helper()
	for _, protocol := range []string{"openflow", "opencoding"} {
		t.Run(protocol, func(t *testing.T) {
			test(t, protocol, func(text string, sets ...string) *results.Run {
				return simtest.Run(t, text, append(sets, "protocol.name="+protocol)...)
			})
		})
	}
}

func wantDelivery(t *testing.T, flow results.Flow, least float64) {
	t.Helper()
	if flow.Sent == 0 || float64(flow.Delivered) < least*float64(flow.Sent) || flow.Duplicates > 0 {
		t.Errorf("%s to %s delivered %d of %d, and %d duplicates", flow.From, flow.To, flow.Delivered, flow.Sent, flow.Duplicates)
	}
}

// marked returns the values that a node gave a mark, in order.
func marked(run *results.Run, node, name string) []string {
	var values []string
	for _, mark := range run.Marks {
		if mark.Node == node && mark.Name == name {
			values = append(values, mark.Value)
		}
	}
	return values
}

func TestEveryFlowFinishesOverALossyControlChannel(t *testing.T) {
	const grid = `
duration = "5s"
drain = "5s"
topology = {rows = 4, cols = 4, spacing = 200}
channel.loss_by_radio = [0, 0.2]
radio.channels = [1, 6]
flow = [{from = "random", to = "random", count = 6, rate = "5pps", size = 200}]
`
	forBoth(t, func(t *testing.T, _ string, run func(string, ...string) *results.Run) {
		for seed := range 5 {
			for _, flow := range run(grid, fmt.Sprint("seed=", seed+1)).Flows {
				wantDelivery(t, flow, 1)
			}
		}
	})
}

func TestTrafficResumesAfterARestart(t *testing.T) {
	forBoth(t, func(t *testing.T, _ string, run func(string, ...string) *results.Run) {
		for _, node := range []string{"c", "s", "a", "d"} {
			for _, back := range []string{"10.1s", "35s"} {
				for _, mode := range []string{"probe", "oracle"} {
					t.Run(node+" at "+back+" with "+mode, func(t *testing.T) {
						outage, _ := time.ParseDuration(back)
						text := diamond + steadyFlow + event("10s", "stop", node) + event(back, "restart", node)
						result := run(text, "protocol.linkstate="+mode, "duration=5s", fmt.Sprint("warmup=", outage+8*time.Second))
						wantDelivery(t, result.Flows[0], 0.97)
					})
				}
			}
		}
	})
}

// The restarted node's clock goes back by 40 s. A new flow needs the controller to be heard again.
func TestNewFlowsStartAfterAClockHasGoneBack(t *testing.T) {
	const newFlow = "[[flow]]\nfrom = \"x\"\nto = \"s\"\nrate = \"20pps\"\n"
	forBoth(t, func(t *testing.T, _ string, run func(string, ...string) *results.Run) {
		for _, nodes := range [][]string{{"c"}, {"s"}, {"s", "a", "b"}, {"c", "a", "b"}} {
			text := diamond + steadyFlow + newFlow
			for _, node := range nodes {
				text += event("40s", "restart", node)
			}
			for _, flow := range run(text, "clock.offset=0s", "warmup=68s", "duration=3s").Flows {
				wantDelivery(t, flow, 0.97)
			}
		}
	})
}

func TestRestartedControllerReroutesAFlowThatItNeverInstalled(t *testing.T) {
	text := diamond + steadyFlow + event("10s", "stop", "c") + event("11s", "restart", "c") + event("12s", "stop", "a")
	forBoth(t, func(t *testing.T, _ string, run func(string, ...string) *results.Run) {
		result := run(text, "warmup=35s")
		wantDelivery(t, result.Flows[0], 0.97)
		if plans := marked(result, "c", "plan s>d"); !strings.Contains(plans[len(plans)-1], "b") {
			t.Errorf("plans were %q", plans)
		}
	})
}

func TestRulesOutliveTheController(t *testing.T) {
	result := simtest.Run(t, diamond+steadyFlow+event("10s", "stop", "c"), "protocol.name=openflow", "duration=60s")
	wantDelivery(t, result.Flows[0], 1)
}

func TestCutOffRouterIsReportedAndHoldsNobodyUp(t *testing.T) {
	text := diamond + steadyFlow + `
[[flow]]
from = "x"
to = "s"
rate = "1pps"
[[flow]]
from = "s"
to = "x"
rate = "1pps"
[[event]]
at = "10s"
action = "cut"
link = ["d", "x"]
`
	forBoth(t, func(t *testing.T, _ string, run func(string, ...string) *results.Run) {
		result := run(text, "warmup=30s", "drain=12s")
		wantDelivery(t, result.Flows[0], 0.97)
		if got := marked(result, "x", "controller"); !slices.Equal(got, []string{"connected", "unreachable"}) {
			t.Errorf("x marked its controller %q", got)
		}
		if got := marked(result, "c", "unreachable"); !slices.Equal(got, []string{"x"}) {
			t.Errorf("the controller marked %q as unreachable", got)
		}
		if got, want := int64(simtest.Metric(t, result, "drop_no_route")), result.Flows[1].Sent+result.Flows[2].Sent; got != want {
			t.Errorf("%d packets were dropped for want of a route, and %d had none", got, want)
		}
	})
}

func TestFlowIsRefusedUntilAnotherIdlesOut(t *testing.T) {
	text := diamond + steadyFlow + "stop = \"15s\"\n[[flow]]\nfrom = \"x\"\nto = \"s\"\nrate = \"10pps\"\n"
	forBoth(t, func(t *testing.T, protocol string, run func(string, ...string) *results.Run) {
		result := run(text, "protocol."+protocol+".max_flows=1", "protocol."+protocol+".idle_timeout=3s")
		refused := result.Counter("flows_refused")
		// The second flow runs from 10 s to 30 s, and is accepted between 18 s and 19 s.
		if second := result.Flows[1]; second.Delivered < 108 || second.Delivered > 122 || refused == 0 {
			t.Errorf("the second flow delivered %d packets, after %d refusals", second.Delivered, refused)
		}
	})
}

func TestReportsOnChangeCostLessAndStillReroute(t *testing.T) {
	cost := map[string]int64{}
	for _, reports := range []string{"periodic", "on_change"} {
		result := simtest.Run(t, diamond+steadyFlow+event("20s", "stop", "a"),
			"protocol.name=openflow", "protocol.openflow.reports="+reports, "warmup=40s", "duration=60s")
		wantDelivery(t, result.Flows[0], 0.95)
		cost[reports] = result.Counter("discovery_bytes")
	}
	if cost["on_change"] >= cost["periodic"] {
		t.Errorf("discovery took %v bytes", cost)
	}
}

func TestTablesShowTheViewAndEmptyWhenIdle(t *testing.T) {
	rows := func(sets ...string) map[string][]string {
		result, nodes := simtest.RunNodes(t, diamond+steadyFlow, append(sets, "protocol.name=openflow")...)
		tables := map[string][]string{}
		for id, host := range nodes.Hosts {
			for _, table := range host.Tables() {
				for _, row := range table.Rows {
					key := result.Nodes[id].Name + " " + table.Name
					tables[key] = append(tables[key], strings.Join(row[:min(3, len(row))], ","))
				}
			}
		}
		return tables
	}
	busy, idle := rows(), rows("drain=15s")
	for table, row := range map[string]string{
		"a flow_table": "s>d,installed,s a d", "c controller_flows": "s>d,s a d",
		"c controller_links": "d,x,1.00", "c controller_routers": "x,connected,a d x", "x controller": "c,connected,d",
	} {
		if !slices.Contains(busy[table], row) {
			t.Errorf("%s has %q, want %q", table, busy[table], row)
		}
	}
	for _, table := range []string{"s flow_table", "a flow_table", "d flow_table", "c controller_flows"} {
		if len(idle[table]) > 0 {
			t.Errorf("%s still has %q", table, idle[table])
		}
	}
}
