package reproduce

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"meshemu/harness/internal/expr"
	"meshemu/internal/chart"
	"meshemu/internal/input"
	"meshemu/results"
)

type figure struct {
	Name       string      `toml:"name"`
	Title      string      `toml:"title"`
	Experiment string      `toml:"experiment"`
	Kind       string      `toml:"kind"`
	X          string      `toml:"x"`
	XValue     string      `toml:"x_value"`
	Y          expressions `toml:"y"`
	Labels     []string    `toml:"labels"`
	XLabel     string      `toml:"x_label"`
	YLabel     string      `toml:"y_label"`
	LogY       bool        `toml:"log_y"`
	Note       string      `toml:"note"`

	kind   chart.Kind
	xValue *expr.Expression
	ys     []*expr.Expression
}

// expressions is a list that may be written as its only item.
type expressions []string

// UnmarshalTOML implements toml.Unmarshaler.
func (list *expressions) UnmarshalTOML(value any) error {
	items, isList := value.([]any)
	if !isList {
		items = []any{value}
	}
	for _, item := range items {
		source, _ := item.(string)
		if source == "" {
			return errors.New("y must be an expression in quotes, or a list of them")
		}
		*list = append(*list, source)
	}
	return nil
}

var figureKinds = map[string]chart.Kind{"curve": chart.Curves, "bars": chart.Bars, "cdf": chart.Distributions}

func (f *figure) prepare() (err error) {
	var known bool
	f.kind, known = figureKinds[cmp.Or(f.Kind, "curve")]
	switch {
	case !known:
		return errors.New(input.Unknown("kind", f.Kind, slices.Sorted(maps.Keys(figureKinds))))
	case f.Name == "" || len(f.Y) == 0:
		return errors.New("a figure needs a name and y")
	case f.X == "" && f.kind != chart.Distributions:
		return errors.New("x is missing")
	case f.XValue != "" && f.kind != chart.Curves:
		return errors.New("only a curve takes x_value")
	case len(f.Labels) > 0 && len(f.Labels) != len(f.Y):
		return fmt.Errorf("there are %d labels for %d of y", len(f.Labels), len(f.Y))
	}
	for _, source := range f.Y {
		y, err := parse("y", source)
		if err != nil {
			return err
		}
		f.ys = append(f.ys, y)
	}
	f.xValue, err = parse("x_value", f.XValue)
	return err
}

// drawing is a figure's chart while its series are gathered.
type drawing struct {
	*figure
	study *expr.Study
	chart.Chart
	experiments, doubts []string
}

func (f *figure) draw(study *expr.Study) (*drawing, error) {
	d := &drawing{figure: f, study: study, Chart: chart.Chart{Kind: f.kind, Title: cmp.Or(f.Title, f.Name)}}
	add := d.addEstimates
	if f.kind == chart.Distributions {
		add = d.addDistributions
	}
	for i := range f.ys {
		if err := add(i); err != nil {
			return nil, err
		}
	}
	values := chart.Axis{Label: cmp.Or(f.YLabel, title(f.ys[0], f.Y[0])), Log: f.LogY}
	if f.kind == chart.Distributions {
		// The values of a distribution lie along its horizontal axis, so either label may name them.
		share := "Cumulative share of " + cmp.Or(f.X, "run") + "s"
		if f.XLabel != "" {
			values.Label, share = f.XLabel, cmp.Or(f.YLabel, share)
		}
		d.Chart.X, d.Chart.Y = values, chart.Axis{Label: share}
	} else {
		d.Chart.X.Label, d.Chart.Y = cmp.Or(f.XLabel, d.Chart.X.Label), values
	}
	return d, nil
}

// title labels an axis by its metric, or else by its expression.
func title(e *expr.Expression, source string) string {
	if metric, plain := results.RunMetrics.Named(e.Name()); plain {
		return metric.Title()
	}
	return source
}

// split separates a point's place along the x axis from the name of its series.
func (d *drawing) split(index int, at []expr.Place) (along expr.Place, series string) {
	var names []string
	if len(d.Labels) > 0 {
		names = append(names, d.Labels[index])
	} else if len(d.ys) > 1 {
		names = append(names, d.figure.Y[index])
	}
	for _, place := range at {
		if place.Of(d.figure.X) {
			along = place
		} else {
			names = append(names, place.String())
		}
	}
	return along, strings.Join(names, ", ")
}

// indexOf finds an item, and appends it first if need be.
func indexOf(list *[]string, item string) int {
	if !slices.Contains(*list, item) {
		*list = append(*list, item)
	}
	return slices.Index(*list, item)
}

func (d *drawing) question(e *expr.Expression) expr.Question {
	return expr.Question{Expression: e, Experiment: d.Experiment, Along: d.figure.X}
}

func (d *drawing) addEstimates(index int) error {
	answer, err := d.study.Estimates(d.question(d.ys[index]))
	if err != nil {
		return fmt.Errorf("y: %w", err)
	}
	d.experiments, d.doubts = append(d.experiments, answer.Experiments...), append(d.doubts, answer.Doubts...)
	var xs expr.Answer[expr.Estimate]
	if d.xValue != nil {
		if xs, err = d.study.Estimates(d.question(d.xValue)); err != nil {
			return fmt.Errorf("x_value: %w", err)
		}
	}
	first, names := len(d.Series), []string(nil)
	for _, point := range answer.Points {
		along, name := d.split(index, point.At)
		if math.IsNaN(point.Value.Value) && (along.Of("node") || along.Of("flow")) {
			continue // only other points of the sweep have it
		}
		x := along.Number
		d.Chart.X.Label = along.Title
		if d.xValue != nil {
			at := slices.IndexFunc(xs.Points, func(p expr.Point[expr.Estimate]) bool { return within(p.At, point.At) })
			if at < 0 {
				return errors.New("x_value has no single value for a point of y")
			}
			x, d.Chart.X.Label = xs.Points[at].Value.Value, title(d.xValue, d.XValue)
		} else if !along.Numeric || d.kind == chart.Bars {
			x = float64(indexOf(&d.Chart.X.Categories, d.category(along)))
		}
		series := first + indexOf(&names, name)
		if series == len(d.Series) {
			d.Series = append(d.Series, chart.Series{Name: name})
		}
		d.Series[series].Points = append(d.Series[series].Points, chart.Point{X: x, Y: point.Value.Value, Low: point.Value.Low, High: point.Value.High})
	}
	return nil
}

// category names a row of bars, which has no axis label to say what a bare number is.
func (d *drawing) category(place expr.Place) string {
	switch {
	case d.kind == chart.Bars && d.XLabel != "" && place.Numeric:
		return d.XLabel + ": " + place.Value
	case place.Of("node"):
		return "node " + place.Value
	case d.kind == chart.Bars && place.Numeric:
		return place.String()
	}
	return place.Value
}

func within(some, all []expr.Place) bool {
	return !slices.ContainsFunc(some, func(p expr.Place) bool { return !slices.Contains(all, p) })
}

func (d *drawing) addDistributions(index int) error {
	answer, err := d.study.Samples(d.question(d.ys[index]))
	if err != nil {
		return fmt.Errorf("y: %w", err)
	}
	d.experiments, d.doubts = append(d.experiments, answer.Experiments...), append(d.doubts, answer.Doubts...)
	var names []string
	pooled := map[string][]float64{}
	for _, point := range answer.Points {
		_, name := d.split(index, point.At)
		indexOf(&names, name)
		pooled[name] = append(pooled[name], point.Value...)
	}
	for _, name := range names {
		d.Series = append(d.Series, chart.Distribution(name, pooled[name]))
	}
	return nil
}
