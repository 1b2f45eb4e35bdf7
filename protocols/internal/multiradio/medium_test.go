package multiradio_test

import (
	"fmt"
	"slices"
	"testing"

	"meshemu/internal/testing/simtest"
	"meshemu/results"
)

func lastPath(run *results.Run) (path string) {
	for _, mark := range run.Marks {
		path = mark.Value
	}
	return path
}

// Four hops at 11 Mb/s beat one at 1 Mb/s, which no probe can show: all five nodes hear each other perfectly.
func TestRatesAreLearntAndFlooded(t *testing.T) {
	const line = `
		warmup = "15s"
		duration = "1s"
		topology = {kind = "line", nodes = 5, spacing = 55}
		channel = {model = "sinr"}
		radio = {rate_per_link = true, channels = [1, 6]}
		flow = [{from = "n1", to = "n5", rate = "20pps"}]`
	for _, name := range []string{"wcett", "domr"} {
		run := simtest.Run(t, line, "protocol.name="+name)
		if path := lastPath(run); len(path) < len("n1 n3 n5") || simtest.Metric(t, run, "delivery_ratio") != 1 {
			t.Errorf("%s took %q, and delivered %v", name, path, simtest.Metric(t, run, "delivery_ratio"))
		}
	}
}

func TestWCETTSpreadsItsHopsOverBothRadios(t *testing.T) {
	const line = `
		warmup = "15s"
		duration = "1s"
		topology = {kind = "line", nodes = 3, spacing = 200}
		channel = {sense_range = 550}
		protocol = {name = "wcett"}
		flow = [{from = "n1", to = "n3"}]`
	one := simtest.Metric(t, simtest.Run(t, line), "goodput_mbps")
	two := simtest.Metric(t, simtest.Run(t, line, "radio.channels=[1, 6]"), "goodput_mbps")
	if one == 0 || two < 1.7*one {
		t.Errorf("%.2f Mb/s with one radio, %.2f with two", one, two)
	}
}

// The link a - b of the best path is cut from 20 s to 22 s, too briefly for link state to act on.
const outage = `
	drain = "200ms"
	topology = {kind = "links"}
	link = [
		{a = "s", b = "a"}, {a = "a", b = "b"}, {a = "b", b = "d"},
		{a = "a", b = "c"}, {a = "c", b = "e"}, {a = "e", b = "d"},
	]
	channel = {sense_hops = 3}
	protocol = {wim = {paths = 1}, wimop = {paths = 1}, domr = {redundancy = 1}}
	flow = [{from = "s", to = "d", rate = "50pps", size = 200, start = "15s"}]
	event = [{at = "20s", action = "cut", link = ["a", "b"]}, {at = "22s", action = "restore", link = ["a", "b"]}]`

func TestCollaboratorCarriesAFlowThroughAnOutage(t *testing.T) {
	window := func(name, from, length string) *results.Run {
		return simtest.Run(t, outage, "protocol.name="+name, "warmup="+from, "duration="+length, fmt.Sprintf("protocol.%s.refresh=10s", name))
	}
	if got := simtest.Metric(t, window("wim", "20500ms", "1s"), "delivery_ratio"); got != 0 {
		t.Fatalf("wim delivered %v, so the outage tests nothing", got)
	}
	for _, name := range []string{"wimop", "domr"} {
		during, after := window(name, "20500ms", "1s"), window(name, "23s", "1s")
		got := []int64{during.Flows[0].Delivered, during.Counter("diverted"), after.Flows[0].Delivered, after.Counter("diverted")}
		if want := []int64{50, 50, 50, 0}; !slices.Equal(got, want) {
			t.Errorf("%s: delivered and diverted %v from T_s after the cut, and %v afterwards; want %v and %v", name, got[:2], got[2:], want[:2], want[2:])
		}
	}
}
