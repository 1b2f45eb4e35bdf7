// Package resultstest makes up runs with round numbers, for tests of what reads results.
package resultstest

import (
	"path/filepath"
	"slices"
	"testing"
	"time"

	"meshemu/results"
	"meshemu/results/store"
	"meshemu/topologies"
)

// Run returns ten seconds of a flow from s over r to d, at the given goodput. Four of five packets
// of 1250 bytes arrive, each costs three data frames, and r sends 100 control frames besides.
func Run(protocol string, seed uint64, megabits float64) *results.Run {
	delivered := int64(megabits*1000 + 0.5)
	delay := results.Delay{Mean: 20 * time.Millisecond, P50: 15 * time.Millisecond, P95: 40 * time.Millisecond,
		P99: 60 * time.Millisecond, Max: 80 * time.Millisecond}
	return &results.Run{
		Number: 1, Point: 1, Seed: seed, Protocol: protocol, Status: results.OK,
		Warmup: 5 * time.Second, Duration: 10 * time.Second, Digest: "0123456789abcdef",
		Timing: results.Timing{Faithful: true}, Delay: delay,
		Flows: []results.Flow{{Flow: 1, From: "s", To: "d", Sent: delivered * 5 / 4, Delivered: delivered,
			Bytes: delivered * 1250, Delay: delay, LeastCost: 2.5}},
		Nodes: []results.Node{
			{Name: "s", Position: &topologies.Point{}, Transmissions: 2 * delivered, Bytes: 2600 * delivered,
				Retries: delivered / 2, Airtime: 2 * time.Second, Drops: results.Counts{"queue_full": delivered / 4}},
			{Name: "r", Position: &topologies.Point{X: 100, Y: 40}, Transmissions: delivered + 100, Bytes: 1300*delivered + 5000,
				Control: 100, ControlBytes: 5000, Airtime: time.Second, Counters: results.Counts{"forwarded": delivered}},
			{Name: "d", Position: &topologies.Point{X: 200}},
		},
		Links: []results.Link{
			{From: "s", To: "r", Channel: 1, Expected: 0.5, Attempts: 2 * delivered, Received: delivered, Carried: delivered,
				Losses: results.Counts{"channel": delivered}},
			{From: "r", To: "d", Channel: 1, Expected: 1, Attempts: delivered + 100, Received: delivered + 90, Carried: delivered,
				Losses: results.Counts{"collision": 10}},
		},
		Marks: []results.Mark{{At: time.Second, Node: "s", Name: "path d", Value: "s r d"}},
	}
}

// Store writes runs into a new folder, numbered in their order. Runs with equal swept values must
// follow each other, and become one point.
func Store(t testing.TB, runs ...*results.Run) *store.Folder {
	t.Helper()
	return StoreIn(t, filepath.Join(t.TempDir(), "out"), runs...)
}

// StoreIn is [Store] in a given folder.
func StoreIn(t testing.TB, dir string, runs ...*results.Run) *store.Folder {
	t.Helper()
	manifest := results.Manifest{Name: "made-up", Version: "test", Mode: results.Simulate, Runs: len(runs), Scenario: "seed = 1\n"}
	for _, setting := range runs[0].Swept {
		manifest.Swept = append(manifest.Swept, setting.Key)
	}
	folder, err := store.Create(dir, manifest, store.Refuse)
	if err != nil {
		t.Fatal(err)
	}
	defer folder.Close()
	point := 0
	for i, run := range runs {
		if i == 0 || !slices.Equal(run.Swept, runs[i-1].Swept) {
			point++
		}
		run.Number, run.Point = i+1, point
		if err := folder.Add(run); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

// Swept gives a run its place in a sweep: its protocol, and then keys and values in turn.
func Swept(run *results.Run, keysAndValues ...string) *results.Run {
	run.Swept = []results.Setting{{Key: results.ProtocolKey, Value: run.Protocol}}
	for pair := range slices.Chunk(keysAndValues, 2) {
		run.Swept = append(run.Swept, results.Setting{Key: pair[0], Value: pair[1]})
	}
	return run
}

// Failed returns a run that failed.
func Failed(protocol string, seed uint64, reason string) *results.Run {
	return &results.Run{Protocol: protocol, Seed: seed, Status: results.Failed, Error: reason}
}
