package reproduce

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"meshemu/harness/internal/expr"
	"meshemu/internal/input"
	"meshemu/internal/page"
	"meshemu/results"
)

// Outcome is what a folder's runs say of a paper.
type Outcome struct {
	paper, title, citation string
	// warnings must be read before any verdict is quoted.
	warnings    []string
	experiments []evidence
	claims      []judgement
	rankings    []*standings

	dir     string
	figures []page.Figure
}

// evidence is the stored runs of one experiment.
type evidence struct {
	Name string `json:"name"`
	Request
	// Version is that of the program that made the runs.
	Version string `json:"version"`
	Points  int    `json:"points"`
	Runs    int    `json:"runs"`
	Planned int    `json:"planned"`
	Failed  int    `json:"failed"`
	Note    string `json:"note,omitempty"`
	// StandIn is set if a generated network took the place of a real one.
	StandIn string `json:"stand_in,omitempty"`

	firstFailure string
}

// Judge reads the experiments that a folder holds, and judges the paper's claims by them.
func (p *Paper) Judge(dir string) (*Outcome, error) {
	o := &Outcome{paper: p.Name, title: p.spec.Title, citation: p.spec.Citation, warnings: []string{}, dir: dir}
	o.warn(p.spec.Note)
	if t := p.spec.Tolerance; t != usualTolerance {
		o.warn("A figure is reproduced if ours is within " + kinds["share"].exactly(t) + " of it.")
	}
	o.warn(p.assumed...)
	study := p.newStudy()
	for _, x := range p.spec.Experiments {
		folder := filepath.Join(dir, x.Name)
		if _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		evidence, runs, err := readEvidence(x, folder)
		if err != nil {
			return nil, err
		}
		if o.experiments = append(o.experiments, evidence); evidence.Failed < evidence.Runs {
			study.Experiments[x.Name] = runs
		}
		o.warn(evidence.warnings()...)
	}
	if len(o.experiments) == 0 {
		return nil, input.AtLine(dir, 0, "holds none of the experiments of %s (%s)", p.Name, strings.Join(p.experimentNames(), ", "))
	}
	for i := range p.spec.Claims {
		judgement, err := p.spec.Claims[i].judge(study)
		if err != nil {
			judgement.Notes = append(judgement.Notes, sentence(err))
		} else if o.standIn(judgement.Experiments) != "" {
			judgement.Ours += ", on the stand-in network"
		}
		o.claims = append(o.claims, judgement)
	}
	for i := range p.spec.Figures {
		o.addFigure(&p.spec.Figures[i], study)
	}
	for i := range p.spec.Rankings {
		if standings, err := p.spec.Rankings[i].rank(study); err != nil {
			o.warn(p.spec.Rankings[i].Title + " cannot be ranked. " + sentence(err))
		} else if standings != nil {
			o.rankings = append(o.rankings, standings)
		}
	}
	return o, nil
}

func lacksRuns(err error) bool {
	_, notRun := errors.AsType[expr.NotRunError](err)
	return notRun
}

func sentence(err error) string {
	if notRun, ok := errors.AsType[expr.NotRunError](err); ok {
		err = notRun
	}
	return strings.ToUpper(err.Error()[:1]) + err.Error()[1:] + "."
}

func (o *Outcome) warn(warnings ...string) {
	for _, warning := range warnings {
		if warning != "" && !slices.Contains(o.warnings, warning) {
			o.warnings = append(o.warnings, warning)
		}
	}
}

func readEvidence(x experiment, dir string) (evidence, *expr.Experiment, error) {
	folder, err := results.Open(dir)
	if err != nil {
		return evidence{}, nil, err
	}
	e := evidence{Name: x.Name, Version: folder.Manifest.Version, Planned: folder.Manifest.Runs, Note: x.Note}
	// Runs that `meshemu simulate` made have no request, and may be judged all the same.
	if text, err := os.ReadFile(filepath.Join(dir, requestFile)); err == nil {
		if err := json.Unmarshal(text, &e.Request); err != nil {
			return e, nil, input.AtLine(filepath.Join(dir, requestFile), 0, "%v", err)
		}
	}
	if e.Topology == "" {
		e.StandIn = x.StandIn
	} else if x.StandIn != "" {
		e.Note = strings.TrimSpace(e.Note + " The network is that of " + filepath.Base(e.Topology) + ".")
	}
	runs := expr.NewExperiment()
	for run, err := range folder.Runs(results.WithoutLinks) {
		if err != nil {
			return e, nil, err
		}
		for i := range run.Nodes {
			run.Nodes[i].Track = nil // the largest part of a run, and of no use to a claim
		}
		runs.Add(run)
		e.Runs, e.Points = e.Runs+1, max(e.Points, run.Point)
		if run.Status != results.OK {
			e.Failed++
			e.firstFailure = cmp.Or(e.firstFailure, run.Error)
		}
	}
	return e, runs, nil
}

func (e evidence) warnings() []string {
	warnings := []string{e.StandIn}
	if e.Effort == Quick {
		warnings = append(warnings, "Made with --quick: too few runs to settle a verdict.")
	}
	if len(e.Sets) > 0 {
		warnings = append(warnings, "These are not the paper's settings: they were changed by --set "+strings.Join(e.Sets, " --set ")+".")
	}
	if e.Runs < e.Planned {
		warnings = append(warnings, fmt.Sprintf("Only %d of the %d runs of %s are stored.", e.Runs, e.Planned, e.Name))
	}
	if e.Failed > 0 {
		reason, _, _ := strings.Cut(e.firstFailure, "\n")
		warnings = append(warnings, fmt.Sprintf("%d of the %d runs of %s failed, and are left out. The first: %s", e.Failed, e.Runs, e.Name, reason))
	}
	return warnings
}

// standIn returns the note of the first of the experiments that used one.
func (o *Outcome) standIn(experiments []string) string {
	for _, e := range o.experiments {
		if e.StandIn != "" && slices.Contains(experiments, e.Name) {
			return e.StandIn
		}
	}
	return ""
}

func (o *Outcome) addFigure(f *figure, study *expr.Study) {
	d, err := f.draw(study)
	if err != nil {
		if !lacksRuns(err) {
			o.warn("Figure " + f.Name + " cannot be drawn. " + sentence(err))
		}
		return
	}
	// The note is part of the drawing, so that it travels with the file.
	d.Footnote = o.standIn(d.experiments)
	slices.Sort(d.doubts)
	caption := strings.Join(append([]string{f.Note}, slices.Compact(d.doubts)...), " ")
	o.figures = append(o.figures, page.Figure{Name: f.Name, Title: d.Chart.Title, Caption: strings.TrimSpace(caption), SVG: d.SVG()})
}

// Failed counts the runs that failed.
func (o *Outcome) Failed() int {
	failed := 0
	for _, e := range o.experiments {
		failed += e.Failed
	}
	return failed
}
