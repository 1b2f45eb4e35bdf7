// Package harness carries out the runs of a sweep, and stores what they measure.
package harness

import (
	"context"
	"io"
	"sync"

	"meshemu/harness/run"
	"meshemu/harness/scenario"
	"meshemu/protocols"
	"meshemu/results"
)

// Job is one run, as a Runner gets it.
type Job struct {
	Plan       *run.Plan
	Definition protocols.Definition
	Progress   run.Progress
	// Dir makes and returns a folder among the results, for the run's own files.
	Dir func() (string, error)
}

// Runner carries out one run. An error fails that run alone, unless it is wrapped by [Fatal].
type Runner func(context.Context, Job) (*results.Run, error)

// Way is one of the ways of running.
type Way struct {
	Mode results.Mode
	Run  Runner
	// Lab marks results that their scenario cannot repeat.
	Lab bool
	// Jobs is how many runs go at once. Zero means one for each core.
	Jobs int
	// Check, if not nil, refuses a plan that this host cannot carry out, before anything is stored.
	Check func(*run.Plan) error
}

// Simulation returns the way of running that needs no namespaces.
func Simulation(jobs int) Way {
	weighHeap()
	return Way{Mode: results.Simulate, Jobs: jobs, Run: func(ctx context.Context, job Job) (*results.Run, error) {
		return run.Simulate(ctx, job.Plan, job.Definition, job.Progress)
	}}
}

// weighHeap adds memory that is never touched, and so costs nothing but address space. A run keeps
// little and discards a frame every microsecond, so the collector would otherwise never rest.
var weighHeap = sync.OnceValue(func() []byte { return make([]byte, 16<<20) })

// Options says where results go, and what is recorded.
type Options struct {
	Dir      string
	Existing results.Existing
	// Shard is the part of the sweep that the folder is for.
	Shard results.Shard
	// Capture writes pcapng files, and Trace a JSON Lines file, for each run.
	Capture, Trace bool
	// Progress takes the progress bar, and Warnings the notes about the input. Either may be nil.
	Progress, Warnings io.Writer
}

// Execute checks a sweep, carries out its runs and writes their tables. If it is interrupted, it
// returns the summary of the runs that finished along with the cause.
func Execute(ctx context.Context, sweep *scenario.Sweep, way Way, options Options) (*results.Summary, error) {
	session, err := Begin(sweep, way, options)
	if err != nil {
		return nil, err
	}
	defer session.Close()
	return session.Complete(ctx)
}
