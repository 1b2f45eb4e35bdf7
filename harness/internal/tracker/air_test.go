package tracker_test

import (
	"testing"

	"meshemu/internal/testing/simtest"
)

func TestPathsAreSeenUnderEveryModel(t *testing.T) {
	const line = `
		warmup = "0s"
		duration = "2s"
		protocol.name = "static"
		topology = {kind = "line", nodes = 3, spacing = 10}
		flow = {from = "n1", to = "n3", hops = ["n2"], rate = "20pps"}`
	for _, model := range []string{"disc", "sinr", "physical"} {
		t.Run(model, func(t *testing.T) {
			wantMetrics(t, simtest.Run(t, line, "channel.model="+model), 0, map[string]float64{"hops_mean": 2})
		})
	}
}
