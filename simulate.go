package meshemu

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"meshemu/harness"
	"meshemu/protocols"
	"meshemu/results"
	"meshemu/results/report"
)

// Options changes what [Simulate] does. The zero value runs the scenario as it is, and keeps no files.
type Options struct {
	// Set overrides keys of the scenario, each written as for --set: "channel.loss=0.1".
	Set []string
	// Protocols may be named by the scenario, beside the built-in ones.
	Protocols []protocols.Definition
	// Out is a new or empty folder that keeps the results, for [results.Open] and `meshemu report`.
	Out string
	// Jobs is how many runs go at once. Zero means one for each core.
	Jobs int
	// Log, if not nil, takes progress, and notes on how the scenario was read.
	Log io.Writer
}

// Simulate runs a scenario in this process on the virtual clock, as `meshemu simulate` does, and returns
// its runs in order. The scenario is the name of a built-in one, or a scenario or topology file.
//
// If a run fails, or an [[expect]] table is not met, the error says so and all runs are returned with it.
// If ctx ends, none are, and those that had finished are in [Options.Out].
func Simulate(ctx context.Context, scenario string, options Options) ([]*results.Run, error) {
	if options.Jobs < 0 {
		return nil, fmt.Errorf("meshemu: Options.Jobs is %d, and must not be negative", options.Jobs)
	}
	loader, err := newLoader(options.Protocols)
	if err != nil {
		return nil, err
	}
	sweep, err := loader.Load(scenario, options.Set...)
	if err != nil {
		return nil, err
	}
	dir := options.Out
	if dir == "" {
		if dir, err = os.MkdirTemp("", "meshemu-"); err != nil {
			return nil, err
		}
		defer func() { _ = os.RemoveAll(dir) }()
	}
	storage := harness.Options{Dir: dir, Progress: options.Log, Warnings: options.Log}
	summary, err := harness.Execute(ctx, sweep, harness.Simulation(options.Jobs), storage)
	if err != nil {
		return nil, err
	}
	runs, err := readRuns(summary.Folder)
	if unmet := report.Unmet(summary); err == nil && len(unmet) > 0 {
		err = errors.New(strings.Join(unmet, "\n"))
	}
	return runs, err
}

func readRuns(folder *results.Folder) (runs []*results.Run, failure error) {
	for run, err := range folder.Runs(results.WithLinks) {
		if err != nil {
			return nil, err
		}
		if runs = append(runs, run); run.Status != results.OK && failure == nil {
			failure = fmt.Errorf("run %d failed: %s", run.Number, run.Error)
		}
	}
	return runs, failure
}
