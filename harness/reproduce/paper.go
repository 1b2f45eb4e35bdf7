// Package reproduce runs a paper's experiments, judges its claims and redraws its figures.
// All three are data in the paper's folder: docs/reproducing.md describes them.
package reproduce

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"meshemu/harness/internal/expr"
	"meshemu/internal/input"
	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
)

const claimsFile = "claims.toml"

// usualTolerance is the share by which our figure may miss that of a paper which states no other.
const usualTolerance = 1.0 / 3

// Effort says how many runs are made.
type Effort string

// A first look, the usual number of runs, and at least as many as the paper made.
const (
	Quick   Effort = "quick"
	Default Effort = "default"
	Full    Effort = "full"
)

// Paper is a folder of scenarios with the claims that they test.
type Paper struct {
	// Name is the folder's own.
	Name string

	// dir is how messages refer to the folder.
	dir         string
	files       fs.FS
	onDisk      bool
	source      string
	definitions map[string]*expr.Expression
	// assumed says how the text of the claims was decoded, where that was a guess.
	assumed []string
	spec    contents
}

// contents is what claims.toml holds.
type contents struct {
	Title       string            `toml:"title"`
	Citation    string            `toml:"citation"`
	Note        string            `toml:"note"`
	Runs        runCounts         `toml:"runs"`
	Tolerance   float64           `toml:"tolerance"`
	Define      map[string]string `toml:"define"`
	Experiments []experiment      `toml:"experiment"`
	Claims      []claim           `toml:"claim"`
	Figures     []figure          `toml:"figure"`
	Rankings    []ranking         `toml:"ranking"`
}

type runCounts struct {
	Quick   int `toml:"quick"`
	Default int `toml:"default"`
	Full    int `toml:"full"`
}

func (r runCounts) at(effort Effort) int {
	return map[Effort]int{Quick: r.Quick, Default: r.Default, Full: r.Full}[effort]
}

type experiment struct {
	Name     string    `toml:"name"`
	Scenario string    `toml:"scenario"`
	Runs     runCounts `toml:"runs"`
	Set      []string  `toml:"set"`
	Quick    []string  `toml:"quick"`
	Default  []string  `toml:"default"`
	Full     []string  `toml:"full"`
	Note     string    `toml:"note"`
	StandIn  string    `toml:"stand_in"`
}

// load reads a paper from its folder, which messages call dir.
func load(files fs.FS, dir string) (*Paper, error) {
	p := &Paper{Name: path.Base(dir), dir: dir, files: files, definitions: map[string]*expr.Expression{}}
	p.spec.Title, p.spec.Runs, p.spec.Tolerance = p.Name, runCounts{Quick: 2, Default: 8, Full: 30}, usualTolerance
	raw, err := fs.ReadFile(files, claimsFile)
	if err != nil {
		return nil, input.AtLine(dir, 0, "not a paper's folder: %v", err)
	}
	text, err := textfile.Decode(p.file(), raw)
	if err != nil {
		return nil, err
	}
	p.source = text.Body
	decoded, err := toml.Decode(p.source, &p.spec)
	if syntax, ok := errors.AsType[toml.ParseError](err); ok {
		return nil, input.AtLine(p.file(), syntax.Position.Line, "%s", syntax.Message)
	} else if err != nil {
		return nil, input.AtLine(p.file(), 0, "%s", strings.TrimPrefix(err.Error(), "toml: "))
	}
	if unknown := decoded.Undecoded(); len(unknown) > 0 {
		return nil, p.unknownKey(unknown[0])
	}
	for _, note := range text.Notes {
		p.assumed = append(p.assumed, p.file()+": "+note)
	}
	return p, p.prepare()
}

func (p *Paper) file() string { return path.Join(p.dir, claimsFile) }

func (p *Paper) prepare() error {
	if len(p.spec.Experiments) == 0 {
		return input.AtLine(p.file(), 0, "there is no [[experiment]]")
	}
	if t := p.spec.Tolerance; !(t > 0 && t < 1) {
		return &input.Error{File: p.file(), Line: p.lineOf(`tolerance\s*=`, 0), Key: "tolerance", Problem: "must be a share between 0 and 1, such as 0.2"}
	}
	for _, name := range slices.Sorted(maps.Keys(p.spec.Define)) {
		definition, err := expr.Parse(p.spec.Define[name])
		if slices.Contains(expr.Builtins(), name) {
			err = errors.New("a metric has this name already")
		}
		if err != nil {
			return &input.Error{File: p.file(), Line: p.lineOf(regexp.QuoteMeta(name)+`\s*=`, 0), Key: "define." + name, Problem: err.Error()}
		}
		p.definitions[name] = definition
	}
	for i := range p.spec.Experiments {
		if err := p.prepareExperiment(i); err != nil {
			return p.mistake("experiment", i, err)
		}
	}
	for i := range p.spec.Claims {
		p.spec.Claims[i].tolerance = p.spec.Tolerance
		if err := errors.Join(p.spec.Claims[i].prepare(), p.resolve(&p.spec.Claims[i].Experiment)); err != nil {
			return p.mistake("claim", i, err)
		}
	}
	for i := range p.spec.Figures {
		if err := errors.Join(p.spec.Figures[i].prepare(), p.resolve(&p.spec.Figures[i].Experiment)); err != nil {
			return p.mistake("figure", i, err)
		}
	}
	for i := range p.spec.Rankings {
		if err := p.spec.Rankings[i].prepare(p); err != nil {
			return p.mistake("ranking", i, err)
		}
	}
	return nil
}

var folderName = lazy.Regexp(`^[A-Za-z0-9][A-Za-z0-9_-]*$`)

func (p *Paper) prepareExperiment(index int) error {
	x := &p.spec.Experiments[index]
	switch {
	case !folderName().MatchString(x.Name) || x.Name == "figures":
		return fmt.Errorf("%q cannot name its folder of results: use letters, digits, - and _", x.Name)
	case slices.Index(p.experimentNames(), x.Name) < index:
		return fmt.Errorf("another experiment is named %q", x.Name)
	case min(p.spec.Runs.Quick, p.spec.Runs.Default, p.spec.Runs.Full) < 1 || min(x.Runs.Quick, x.Runs.Default, x.Runs.Full) < 0:
		return errors.New("runs must be at least 1")
	}
	if x.Scenario == "" {
		x.Scenario = x.Name + ".toml"
	}
	_, err := fs.Stat(p.files, x.Scenario)
	return err
}

func (p *Paper) experimentNames() []string {
	var names []string
	for _, x := range p.spec.Experiments {
		names = append(names, x.Name)
	}
	return names
}

// resolve checks an experiment's name, which may be left out if there is only one.
func (p *Paper) resolve(name *string) error {
	if *name == "" && len(p.spec.Experiments) == 1 {
		*name = p.spec.Experiments[0].Name
	}
	if !slices.Contains(p.experimentNames(), *name) {
		return errors.New(input.Unknown("experiment", *name, p.experimentNames()))
	}
	return nil
}
