package reproduce

import (
	"cmp"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strconv"

	"meshemu/harness"
	"meshemu/harness/internal/document"
	"meshemu/harness/internal/expr"
	"meshemu/harness/scenario"
	"meshemu/internal/display"
	"meshemu/internal/input"
	"meshemu/results/store"
)

// Request says how a paper's experiments are to be run. It is kept beside their results.
type Request struct {
	Effort Effort `json:"effort"`
	// Topology is a file for the experiments that have a stand-in.
	Topology string `json:"topology,omitempty"`
	// Sets are KEY=VALUE changes to every scenario.
	Sets []string `json:"set,omitempty"`
	// Only names the experiments to run, or is empty for all.
	Only []string `json:"-"`
}

const requestFile = "reproduce.json"

// Plan is a paper's experiments, loaded and checked.
type Plan struct {
	paper   *Paper
	request Request
	// sweeps has nil for an experiment that is left out.
	sweeps []*scenario.Sweep
}

// Plan finds the mistakes in a paper's scenarios, claims and figures, without running anything.
func (p *Paper) Plan(loader scenario.Loader, request Request) (*Plan, error) {
	for _, name := range request.Only {
		if !slices.Contains(p.experimentNames(), name) {
			return nil, input.AtLine("--only", 0, "%s", input.Unknown("experiment", name, p.experimentNames()))
		}
	}
	// A request may take points from a sweep. Claims about those are then not judged, which is no mistake.
	usual, err := p.loadSweeps(loader, Request{Effort: Default, Only: request.Only})
	if err != nil {
		return nil, err
	}
	if err := usual.checkExpressions(); err != nil {
		return nil, err
	}
	plan, err := p.loadSweeps(loader, request)
	if err != nil {
		return nil, err
	}
	for i, sweep := range plan.sweeps {
		if sweep == nil {
			continue
		}
		if _, err := harness.Check(sweep, plan.Mode()); err != nil {
			return nil, fmt.Errorf("experiment %s: %w", p.spec.Experiments[i].Name, err)
		}
	}
	return plan, nil
}

// TakesTopology reports whether any experiment has a stand-in for a real network.
func (p *Paper) TakesTopology() bool {
	return slices.ContainsFunc(p.spec.Experiments, func(x experiment) bool { return x.StandIn != "" })
}

func (p *Paper) loadSweeps(loader scenario.Loader, request Request) (*Plan, error) {
	plan := &Plan{p, request, make([]*scenario.Sweep, len(p.spec.Experiments))}
	for i, x := range p.spec.Experiments {
		if len(request.Only) > 0 && !slices.Contains(request.Only, x.Name) {
			continue
		}
		sets, err := p.sets(x, request)
		if err != nil {
			return nil, err
		}
		sweep, err := p.loadScenario(loader, x.Scenario, sets)
		if err != nil {
			return nil, fmt.Errorf("experiment %s: %w", x.Name, err)
		}
		sweep.Name, plan.sweeps[i] = p.Name+"/"+x.Name, sweep
	}
	return plan, nil
}

func (p *Paper) loadScenario(loader scenario.Loader, file string, sets []string) (*scenario.Sweep, error) {
	if p.onDisk {
		return loader.Load(filepath.Join(p.dir, file), sets...)
	}
	return loader.LoadFS(loader.BuiltIn, path.Join(p.dir, file), sets...)
}

func (p *Paper) sets(x experiment, request Request) ([]string, error) {
	seeds := cmp.Or(x.Runs.at(request.Effort), p.spec.Runs.at(request.Effort))
	sets := slices.Concat([]string{"seeds=" + strconv.Itoa(seeds)}, x.Set, map[Effort][]string{Quick: x.Quick, Default: x.Default, Full: x.Full}[request.Effort])
	if request.Topology != "" && x.StandIn != "" {
		file, err := filepath.Abs(request.Topology)
		if err != nil {
			return nil, err
		}
		sets = append(sets, `topology={kind = "file", path = `+document.Format(file)+"}")
	}
	return append(sets, request.Sets...), nil
}

func (plan *Plan) checkExpressions() error {
	p := plan.paper
	study := p.newStudy()
	for i, sweep := range plan.sweeps {
		if sweep != nil {
			x := expr.NewExperiment()
			for _, point := range sweep.Points {
				x.AddPoint(point.Swept)
			}
			study.Experiments[p.spec.Experiments[i].Name] = x
		}
	}
	for i := range p.spec.Claims {
		if _, err := p.spec.Claims[i].judge(study); err != nil && !lacksRuns(err) {
			return p.mistake("claim", i, err)
		}
	}
	for i := range p.spec.Figures {
		if _, err := p.spec.Figures[i].draw(study); err != nil && !lacksRuns(err) {
			return p.mistake("figure", i, err)
		}
	}
	return nil
}

// newStudy knows the paper's experiments, all as not run.
func (p *Paper) newStudy() *expr.Study {
	study := &expr.Study{Experiments: map[string]*expr.Experiment{}, Definitions: p.definitions}
	for _, x := range p.spec.Experiments {
		study.Experiments[x.Name] = nil
	}
	return study
}

// Size is a table of the experiments, with their runs and the time that they cover.
func (plan *Plan) Size() string {
	grid := display.Grid{Header: []string{"experiment", "points", "runs", "simulated s"}, Names: 1}
	for _, sweep := range plan.sweeps {
		if sweep == nil {
			continue
		}
		var seconds float64
		for _, point := range sweep.Points {
			seconds += point.Length().Seconds() * float64(point.Seeds)
		}
		grid.Rows = append(grid.Rows, []string{sweep.Name, strconv.Itoa(len(sweep.Points)), strconv.Itoa(sweep.Runs()), display.Fixed(seconds, 0)})
	}
	return grid.String()
}

// RequireRoom refuses a folder in which the plan would meet earlier results, before any time is spent.
func (plan *Plan) RequireRoom(dir string) error {
	for i, sweep := range plan.sweeps {
		if sweep != nil {
			if err := store.RequireEmpty(filepath.Join(dir, plan.paper.spec.Experiments[i].Name)); err != nil {
				return err
			}
		}
	}
	return nil
}
