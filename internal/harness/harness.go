// Package harness carries out the runs of a sweep, and stores what they measure.
package harness

import (
	"context"
	"io"
	"runtime"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"meshemu/internal/results"
	"meshemu/internal/run"
	"meshemu/internal/scenario"
	"meshemu/internal/version"
	"meshemu/protocols"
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
	// Capture writes pcapng files, and Trace a JSON Lines file, for each run.
	Capture, Trace bool
	// Progress takes the progress bar, and Warnings the notes about the input. Either may be nil.
	Progress, Warnings io.Writer
}

// Execute checks a sweep, carries out its runs and writes their tables. If it is interrupted, it
// returns the summary of the runs that finished along with the cause.
func Execute(ctx context.Context, sweep *scenario.Sweep, way Way, options Options) (*results.Summary, error) {
	notes, err := way.check(sweep)
	if err != nil {
		return nil, err
	}
	Warn(options.Warnings, notes)
	folder, err := results.Create(options.Dir, Manifest(sweep, way.Mode), options.Existing)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	s := &session{sweep: sweep, way: way, options: options, folder: folder, bar: newBar(options.Progress, sweep)}
	stopped := s.runAll(ctx)
	s.bar.finish()
	summary, err := folder.Finish()
	if stopped != nil {
		err = stopped
	}
	return summary, err
}

// Manifest describes a sweep for its folder of results.
func Manifest(sweep *scenario.Sweep, mode results.Mode) results.Manifest {
	return results.Manifest{
		Name: sweep.Name, Description: sweep.Points[0].Description, Version: version.String(), Mode: mode,
		Swept: sweep.Keys(), Runs: sweep.Runs(), Scenario: sweep.Resolved(),
	}
}

type session struct {
	sweep   *scenario.Sweep
	way     Way
	options Options
	folder  *results.Folder
	bar     *bar
}

func (s *session) runAll(ctx context.Context) error {
	group, running := errgroup.WithContext(ctx)
	if s.way.Jobs > 0 {
		group.SetLimit(s.way.Jobs)
	} else {
		group.SetLimit(runtime.GOMAXPROCS(0))
	}
	number := 0
	for _, point := range s.sweep.Points {
		for i := 0; i < point.Seeds && running.Err() == nil; i++ {
			number++
			number := number
			group.Go(func() error { return s.runOne(running, number, point, point.Seed+uint64(i)) })
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return context.Cause(ctx)
}

func (s *session) runOne(ctx context.Context, number int, point *scenario.Point, seed uint64) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	var reached time.Duration
	progress := func(now time.Duration) {
		s.bar.advance(now - reached)
		reached = now
	}
	result, err := s.carryOut(ctx, number, point, seed, progress)
	switch {
	case err != nil && ctx.Err() != nil:
		return context.Cause(ctx)
	case isFatal(err):
		return err
	case err != nil:
		result = &results.Run{Seed: seed, Protocol: point.Protocol.Name, Status: results.Failed, Error: err.Error()}
	}
	result.Number, result.Point, result.Swept = number, point.Number, point.Swept
	progress(point.Length())
	s.bar.runDone()
	return s.folder.Add(result)
}

func (s *session) carryOut(ctx context.Context, number int, point *scenario.Point, seed uint64, progress run.Progress) (*results.Run, error) {
	plan, err := run.NewPlan(point, seed)
	if err != nil {
		return nil, err
	}
	job := Job{Plan: plan, Definition: point.Protocol.Definition, Progress: progress}
	job.Dir = func() (string, error) { return RunDir(s.folder, "run-"+strconv.Itoa(number)) }
	if err := job.Record(s.options); err != nil {
		return nil, Fatal(err)
	}
	return s.way.Run(ctx, job)
}
