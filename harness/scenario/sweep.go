package scenario

import (
	"slices"
	"strings"

	"meshemu/harness/internal/bind"
	"meshemu/harness/internal/document"
	"meshemu/internal/input"
	"meshemu/protocols"
	"meshemu/results"
)

// Sweep is a whole scenario file: one point, or one for each combination of swept values.
type Sweep struct {
	// Name is the built-in's, or the file's without its extension.
	Name   string
	Points []*Point
	// Files reads the files that the scenario names.
	Files *Files
	// Notes tells the user what was assumed in reading the file.
	Notes []string

	registry     Registry
	base         *document.Table
	dimensions   []dimension
	expectations []results.Expectation
}

// Point is one combination of swept values.
type Point struct {
	*Scenario
	// Number counts from 1.
	Number int
	// Swept has the value of each swept key.
	Swept []results.Setting
	// Files is the sweep's.
	Files *Files

	keys     *document.Table
	settings map[string]protocols.Settings
}

// Blame adds the file and line to an error that names one of the point's keys.
func (p *Point) Blame(err error) error { return p.keys.Blame(err) }

// Keys lists the swept keys. The last varies fastest.
func (s *Sweep) Keys() []string {
	keys := []string{}
	for _, d := range s.dimensions {
		keys = append(keys, d.Key)
	}
	return keys
}

// Runs counts the runs of all points.
func (s *Sweep) Runs() int {
	runs := 0
	for _, p := range s.Points {
		runs += p.Seeds
	}
	return runs
}

func (s *Sweep) takeDimensions() error {
	entry := s.base.Take("sweep")
	if entry == nil {
		return nil
	}
	table, ok := entry.Value.(*document.Table)
	if !ok {
		return input.AtLine(entry.Place.File, entry.Place.Line, "sweep must be a table, written [sweep]")
	}
	var err error
	s.dimensions, err = s.registry.dimensionsOf(table, "")
	return err
}

// set applies one KEY=VALUE from outside the file. It wins over the sweep.
func (s *Sweep) set(text string) error {
	setting, err := document.ParseSetting("--set", text)
	if err != nil {
		return err
	}
	key, sweeps := strings.CutPrefix(setting.Key, "sweep.")
	setting.Key = key
	i := slices.IndexFunc(s.dimensions, dimension{Entry: setting}.sameKey)
	switch {
	case i >= 0 && asCase(s.dimensions[i].values[0]) != nil:
		s.dimensions[i], err = s.dimensions[i].pick(setting)
	case sweeps:
		if i < 0 {
			i, s.dimensions = len(s.dimensions), append(s.dimensions, dimension{})
		}
		s.dimensions[i], err = s.registry.dimension(setting)
	default:
		var kept []dimension
		for _, d := range s.dimensions {
			if d, varies := d.without(key); varies {
				kept = append(kept, d)
			}
		}
		s.dimensions = kept
		s.base, err = s.base.With(setting)
	}
	return err
}

func (s *Sweep) expand() error {
	count := 1
	for _, d := range s.dimensions {
		if count *= len(d.values); count > maxPoints {
			return input.AtLine(d.Place.File, d.Place.Line, "the sweep has more than the limit of %d points", maxPoints)
		}
	}
	for index := range count {
		point, err := s.point(index, count)
		if err != nil {
			return err
		}
		s.Points = append(s.Points, point)
	}
	if s.Runs() > maxRuns {
		return s.Points[0].Blame(input.AtKey("seeds", "makes more than the limit of %d runs", maxRuns))
	}
	return s.gatherExpectations()
}

func (s *Sweep) point(index, count int) (*Point, error) {
	p := &Point{Number: index + 1, Files: s.Files, keys: s.base}
	var cases, plain []document.Entry
	for _, d := range s.dimensions {
		count /= len(d.values)
		i := index / count % len(d.values)
		p.Swept = append(p.Swept, results.Setting{Key: d.Key, Value: d.label(i)})
		if asCase(d.values[i]) != nil {
			cases = append(cases, d.entries(i)...)
		} else {
			plain = append(plain, d.entries(i)...)
		}
	}
	var err error
	// Plain keys go last, so that a column of the results always holds the key's true value.
	for _, entry := range append(cases, plain...) {
		if p.keys, err = p.keys.With(entry); err != nil {
			return nil, err
		}
	}
	p.Scenario, p.settings, err = resolve(p.keys, s.registry)
	return p, p.Blame(err)
}

// Resolved returns a scenario file that gives the same runs, with every default filled in. A default
// that follows a swept key is left out.
func (s *Sweep) Resolved() string {
	used := map[string]bool{}
	for _, p := range s.Points {
		for name := range p.settings {
			used[name] = true
		}
	}
	common := s.encode(s.Points[0], used)
	for _, p := range s.Points[1:] {
		common = document.Common(common, s.encode(p, used))
	}
	resolved := document.Complete(common, s.base)
	if len(s.dimensions) > 0 {
		sweep := &document.Table{}
		for _, d := range s.dimensions {
			sweep.Put(d.Entry)
		}
		resolved.Put(document.Entry{Key: "sweep", Value: sweep})
	}
	return resolved.String()
}

func (s *Sweep) encode(p *Point, used map[string]bool) *document.Table {
	table := bind.Encode(p.Scenario)
	protocol := table.Find("protocol").Value.(*document.Table)
	for _, definition := range s.registry {
		if settings := p.settings[definition.Name]; used[definition.Name] {
			if settings == nil {
				settings = definition.Defaults()
			}
			protocol.Put(document.Entry{Key: definition.Name, Value: bind.Encode(settings)})
		}
	}
	return table
}
