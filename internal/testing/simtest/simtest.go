// Package simtest runs scenarios inside tests. A protocol's tests that use it belong in an external
// test package, since it imports every protocol.
package simtest

import (
	"testing"

	"meshemu/harness/run"
	"meshemu/harness/scenario"
	"meshemu/protocols/builtin"
	"meshemu/results"
)

// Load reads a scenario from text, with KEY=VALUE settings on top.
func Load(t testing.TB, text string, sets ...string) *scenario.Sweep {
	t.Helper()
	sweep, err := scenario.Loader{Protocols: builtin.All()}.Parse("test.toml", []byte(text), scenario.FilesIn("."), sets...)
	if err != nil {
		t.Fatal(err)
	}
	return sweep
}

// Plan returns the plan of the scenario's first run, and its point.
func Plan(t testing.TB, text string, sets ...string) (*run.Plan, *scenario.Point) {
	t.Helper()
	point := Load(t, text, sets...).Points[0]
	plan, err := run.NewPlan(point, point.Seed)
	if err != nil {
		t.Fatal(err)
	}
	return plan, point
}

// Run simulates the scenario's first run.
func Run(t testing.TB, text string, sets ...string) *results.Run {
	t.Helper()
	result, _ := RunNodes(t, text, sets...)
	return result
}

// RunNodes also returns the nodes as the run left them, for a look at their tables.
func RunNodes(t testing.TB, text string, sets ...string) (*results.Run, *run.Local) {
	t.Helper()
	plan, point := Plan(t, text, sets...)
	nodes := &run.Local{}
	if err := nodes.Start(plan, point.Protocol.Definition); err != nil {
		t.Fatal(err)
	}
	result, err := run.Lockstep(t.Context(), plan, nodes, nil)
	if err != nil {
		t.Fatal(err)
	}
	return result, nodes
}

// Metric returns a column of runs.csv, such as "goodput_mbps".
func Metric(t testing.TB, result *results.Run, name string) float64 {
	t.Helper()
	metric, known := results.RunMetrics.Named(name)
	if !known {
		t.Fatalf("no metric %q; there are %v", name, results.RunMetrics.Names())
	}
	return metric.Of(result.Totals())
}
