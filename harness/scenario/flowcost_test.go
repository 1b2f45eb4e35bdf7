package scenario_test

import (
	"strings"
	"testing"

	"meshemu/internal/testing/simtest"
)

func TestFlowMemoryCountsReceiversAndOnlyQueuesThatFill(t *testing.T) {
	const line = `
topology = {kind = "line", nodes = 2000, spacing = 100}
radio.queue = 1000000
flow = [{from = "first", to = "last"}]
`
	for _, c := range []struct {
		sets, key   string
		least, most float64
	}{
		{"", "flow[1]", 1, 1e4},
		{"flow.rate=100pps duration=100h", "flow[1]", 1, 1e4},
		{"flow.rate=100000pps radio.queue=100", "radio.queue", 1e5, 1e6},
		{"flow.rate=100000pps duration=1s", "radio.queue", 2e8, 5e8},
		{"flow.rate=100000pps", "radio.queue", 3e9, 5e9},
		{"traffic.total=100000pps flow.count=10 duration=1s", "radio.queue", 2e8, 5e8},
		{"flow.from=random flow.receivers=1500 flow.count=10000 protocol.name=odmrp", "flow[1]", 3e10, 6e10},
	} {
		bytes, key := simtest.Load(t, line, strings.Fields(c.sets)...).Points[0].FlowMemory(2000)
		if key != c.key || bytes < c.least || bytes > c.most {
			t.Errorf("%s: %.3g bytes for %s", c.sets, bytes, key)
		}
	}
}
