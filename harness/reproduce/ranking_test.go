package reproduce

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"meshemu/harness/internal/expr"
	"meshemu/results"
)

func TestRankingFindsWinsTiesAndBreakdowns(t *testing.T) {
	paper, err := load(fstest.MapFS{"x.toml": {}, claimsFile: {Data: []byte(`
experiment = [{name = "x"}]
[[ranking]]
title = "All"
experiments = ["x"]
measure = [{value = "goodput_mbps"}, {label = "Delay", value = "delay_mean_ms", lower_is_best = true}]
`)}}, "paper")
	must(t, err)
	runs, point := expr.NewExperiment(), 0
	for _, row := range []struct {
		mesh, protocol string
		mbps           int64
	}{{"line", "a", 1}, {"line", "b", 8}, {"line", "c", 2}, {"grid", "a", 3}, {"grid", "b", 3}, {"grid", "c", 0}} {
		point++
		delay := results.Delay{Mean: time.Duration(row.mbps) * time.Millisecond}
		runs.Add(&results.Run{
			Number: point, Point: point, Seed: 1, Status: results.OK, Duration: time.Second, Protocol: row.protocol, Delay: delay,
			Swept: []results.Setting{{Key: "mesh", Value: row.mesh}, {Key: "protocol.name", Value: row.protocol}},
			Flows: []results.Flow{{Flow: 1, Sent: 10, Delivered: row.mbps, Bytes: row.mbps * 125_000, Delay: delay}},
		})
	}
	standings, err := paper.spec.Rankings[0].rank(&expr.Study{Experiments: map[string]*expr.Experiment{"x": runs}})
	must(t, err)
	// c delivers nothing on the grid, so its delay there is undefined, and ranks last.
	if got, want := fmt.Sprint(standings.Overall), "[{b [1 2] [line grid] []} {a [2 1] [grid] [line]} {c [2.5 2.5] [] [grid]}]"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if text := standings.markdown(); !strings.Contains(text, "| line | b 8.00 | c 2.00 | a |") {
		t.Errorf("the table is\n%s", text)
	}
}
