package harness

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"meshemu/harness/run"
	"meshemu/harness/scenario"
	"meshemu/internal/display"
	"meshemu/internal/input"
	"meshemu/results"
)

// Check plans the first run of every point, so that bad input is found before anything is set up. It
// returns what the user should know about how the input was read.
func Check(sweep *scenario.Sweep, mode results.Mode) ([]string, error) {
	return Backend{Mode: mode}.check(sweep)
}

func (b Backend) check(sweep *scenario.Sweep) ([]string, error) {
	// Planning is a good part of a short run's cost, so the cores share it.
	found, faults := make([][]string, len(sweep.Points)), make([]error, len(sweep.Points))
	planners, faultless := errgroup.WithContext(context.Background())
	planners.SetLimit(b.jobs())
	comparesRates := slices.ContainsFunc(sweep.Points, func(p *scenario.Point) bool { return p.Radio.DiffersInRate(&sweep.Points[0].Radio) })
	for i := 0; i < len(sweep.Points) && faultless.Err() == nil; i++ {
		planners.Go(func() error {
			found[i], faults[i] = b.checkPoint(sweep.Points[i], comparesRates)
			return faults[i]
		})
	}
	if planners.Wait() != nil {
		return nil, cmp.Or(faults...)
	}
	notes := slices.Clone(sweep.Notes)
	for _, note := range slices.Concat(found...) {
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes, nil
}

func (b Backend) checkPoint(point *scenario.Point, comparesRates bool) ([]string, error) {
	if err := checkMode(point, b.Mode); err != nil {
		return nil, point.Blame(err)
	}
	plan, err := run.NewPlan(point, point.Seed)
	if err == nil && b.Check != nil {
		err = point.Blame(b.Check(plan))
	}
	if err != nil {
		return nil, err
	}
	return slices.Concat(plan.Medium.Topology.Notes, remarks(plan), plan.Medium.Remarks(comparesRates)), nil
}

func (b Backend) jobs() int { return cmp.Or(b.Jobs, runtime.GOMAXPROCS(0)) }

func checkMode(point *scenario.Point, mode results.Mode) error {
	const cure = "real programs need namespaces: use `meshemu emulate`, on the real clock or the virtual one, or `meshemu up`"
	switch {
	case mode != results.Simulate:
	case len(point.Commands) > 0:
		return input.AtKey("command", cure)
	case point.RunsPrograms():
		return input.AtKey("protocol.name", cure)
	}
	return nil
}

// remarks points out what is allowed, but is more likely a slip.
func remarks(plan *run.Plan) []string {
	var notes []string
	if len(plan.Flows) == 0 && len(plan.Commands) == 0 {
		notes = append(notes, "the scenario has no [[flow]], so the mesh carries no traffic of its own")
	}
	if slices.ContainsFunc(plan.Changes, func(c run.Change) bool { return c.At >= plan.End }) {
		notes = append(notes, fmt.Sprintf("an [[event]] comes after the run's end at %v, and will not happen", plan.End))
	}
	return notes
}

// Warn writes notes about the input, unless to is nil.
func Warn(to io.Writer, notes []string) {
	if to == nil {
		return
	}
	for _, note := range notes {
		fmt.Fprintln(to, "note:", display.Printable(note))
	}
}
