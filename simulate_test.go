package meshemu_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
	"testing"

	"meshemu"
	"meshemu/protocols"
	"meshemu/results"
)

// The built-in scenario "lab" has three hops that each lose a tenth of their frames. Retries hide that.
func ExampleSimulate() {
	runs, err := meshemu.Simulate(context.Background(), "lab", meshemu.Options{Set: []string{
		`flow=[{from = "n1", to = "n4", rate = "100pps"}]`,
		"protocol.name=static",
		"sweep.radio.attempts=[1, 7]",
	}})
	if err != nil {
		log.Fatal(err)
	}
	for _, run := range runs {
		flow := run.Flows[0]
		fmt.Printf("%s = %s: %.1f of the packets arrive\n", run.Swept[0].Key, run.Swept[0].Value, float64(flow.Delivered)/float64(flow.Sent))
	}
	// Output:
	// radio.attempts = 1: 0.7 of the packets arrive
	// radio.attempts = 7: 1.0 of the packets arrive
}

const golden = "testdata/golden/faults.toml"

type broken struct{}

func (*broken) New(protocols.Host) protocols.Protocol { panic("as told") }

func TestSimulateReturnsTheRunsBesideAFailure(t *testing.T) {
	out := t.TempDir()
	runs, err := meshemu.Simulate(t.Context(), golden, meshemu.Options{
		Out: out, Set: []string{`sweep.protocol.name=["etx", "broken"]`},
		Protocols: []protocols.Definition{{Name: "broken", Defaults: func() protocols.Settings { return &broken{} }}},
	})
	if err == nil || !strings.Contains(err.Error(), "run 2 failed") || !strings.Contains(err.Error(), "as told") || len(runs) != 2 {
		t.Fatalf("got %d runs and %v", len(runs), err)
	}
	digests, _ := os.ReadFile("testdata/golden/digests.txt")
	if !strings.Contains(string(digests), "faults etx 7 "+runs[0].Digest+"\n") || len(runs[0].Links) == 0 {
		t.Errorf("the first run has the digest %q and %d links", runs[0].Digest, len(runs[0].Links))
	}
	if _, err := results.Open(out); err != nil {
		t.Error(err)
	}
}

func TestSimulateStopsWithItsContextAndLeavesNoFiles(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := meshemu.Simulate(ctx, golden, meshemu.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if _, err := meshemu.Simulate(t.Context(), golden, meshemu.Options{Set: []string{"protocol.name=etx"}}); err != nil {
		t.Error(err)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
