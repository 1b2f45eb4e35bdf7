package report

import (
	"fmt"
	"math"
	"slices"

	"meshemu/internal/chart"
	"meshemu/internal/display"
	"meshemu/internal/page"
)

// comparisons draws the main metrics of all points, in a section for each combination of the keys
// that a figure has no room for.
func (s *sweep) comparisons() []page.Section {
	const mostSections = 24
	panels := groupBy(s.points, func(p point) string { return p.describe(s.others...) })
	var sections []page.Section
	for _, panel := range panels[:min(len(panels), mostSections)] {
		section := page.Section{Heading: panel.name}
		for _, name := range s.metricsWorthDrawing() {
			if slices.ContainsFunc(panel.points, func(p point) bool { return p.Sample(name).N > 0 }) {
				section.Figures = append(section.Figures, s.compare(name, panel))
			}
		}
		if len(section.Figures) > 0 {
			sections = append(sections, section)
		}
	}
	if len(panels) > mostSections {
		sections[0].Text = []string{fmt.Sprintf("Figures are drawn for the first %d of %d combinations of %s. All are in summary.csv.",
			mostSections, len(panels), listed(s.others))}
	}
	return sections
}

func (s *sweep) metricsWorthDrawing() []string {
	if len(s.points) == 1 {
		return nil // the finding has said it all
	}
	names := []string{goodput.metric, delivery.metric, delay.metric, cost.metric}
	if s.loadIsFixed() {
		names[0], names[1] = names[1], names[0]
	}
	if s.some(func(p point) bool { return p.mean("recovery_max_s") > 0 || p.Starved > 0 }) {
		names = append(names, "outage_max_s")
	}
	if s.some(func(p point) bool { return p.mean("jain_index") < 0.999 }) {
		names = append(names, "jain_index")
	}
	if s.some(func(p point) bool { return p.mean("control_frames") > 0 }) {
		names = append(names, "control_byte_share")
	}
	return append(names, transportMetrics...)
}

// inPercent lists the metrics that read better as percentages.
var inPercent = []string{delivery.metric, "control_byte_share"}

// estimate cuts an interval to the values that the metric can take.
func estimate(x float64, p point, name string) chart.Point {
	sample, scale, most := p.Sample(name), 1.0, math.Inf(1)
	if slices.Contains(inPercent, name) {
		scale, most = 100, 1
	} else if name == "jain_index" {
		most = 1
	}
	mean, margin := sample.Mean(), sample.Margin()
	return chart.Point{X: x, Y: scale * mean, Low: scale * max(mean-margin, 0), High: scale * min(mean+margin, most)}
}

func (s *sweep) compare(name string, panel group) page.Figure {
	m := metric(name)
	if slices.Contains(inPercent, name) {
		m.Unit = "%"
	}
	c := chart.Chart{Kind: chart.Bars, Title: m.Label, Y: chart.Axis{Label: m.Title()}, Footnote: s.leftOut(name, panel.points)}
	place := s.layOutAxis(&c)

	// Every figure lists all rivals in one order, so that each keeps its colour.
	series := namesOf(groupBy(s.points, s.series))
	for _, name := range series {
		c.Series = append(c.Series, chart.Series{Name: name})
	}
	for _, p := range panel.points {
		at := slices.Index(series, s.series(p))
		c.Series[at].Points = append(c.Series[at].Points, estimate(place(p), p, name))
	}
	if bound := leastCosts(panel.points, place); name == cost.metric && len(bound.Points) > 0 {
		if len(series) == 1 {
			c.Series[0].Name = "spent"
		}
		c.Series = append(c.Series, bound)
	}
	c.Y.Log = c.Kind == chart.Curves && (name == delay.metric || name == cost.metric) && spansDecades(c.Series)

	figure := page.Figure{Name: name + " " + panel.name, Title: m.Label, SVG: c.SVG()}
	if s.some(func(p point) bool { return p.Sample(name).N > 1 }) {
		figure.Caption = "Means over seeds, with 95% intervals."
	} else {
		figure.Caption = "One run each, so there are no intervals."
	}
	return figure
}

// series is "" if the rivals are the rows of a figure.
func (s *sweep) series(p point) string {
	if s.axis == "" {
		return ""
	}
	return s.rival(p)
}

// layOutAxis sets up a chart's X, and returns where on it a point belongs.
func (s *sweep) layOutAxis(c *chart.Chart) func(point) float64 {
	values := s.values(s.axis)
	if scale, numeric := display.ScaleOf(values); numeric && len(slices.Compact(slices.Sorted(slices.Values(scale.Numbers)))) == len(values) {
		const widestLinear = 100
		low, high := slices.Min(scale.Numbers), slices.Max(scale.Numbers)
		c.Kind, c.X = chart.Curves, chart.Axis{Label: scale.Title(s.axis), Log: low > 0 && high >= widestLinear*low && crowded(scale.Numbers)}
		numbers := map[string]float64{}
		for i, value := range values {
			numbers[value] = scale.Numbers[i]
		}
		return func(p point) float64 { return numbers[p.values[s.axis]] }
	}
	row := s.rival
	if s.axis != "" {
		row = func(p point) string { return p.describe(s.axis) }
	}
	c.X.Categories = namesOf(groupBy(s.points, row))
	return func(p point) float64 { return float64(slices.Index(c.X.Categories, row(p))) }
}

// crowded reports whether half of the numbers would share the first fifth of a linear axis.
func crowded(numbers []float64) bool {
	return slices.Sorted(slices.Values(numbers))[len(numbers)/2] < slices.Max(numbers)/5
}

// leastCosts takes the lowest where rivals differ, as they do when their flows deliver unequal shares.
func leastCosts(points []point, place func(point) float64) chart.Series {
	bound := chart.Series{Name: "least possible", Bound: true}
	for _, p := range points {
		least := chart.Point{X: place(p), Y: p.mean("least_cost"), Low: math.NaN(), High: math.NaN()}
		switch at := slices.IndexFunc(bound.Points, func(q chart.Point) bool { return q.X == least.X }); {
		case math.IsNaN(least.Y):
		case at < 0:
			bound.Points = append(bound.Points, least)
		default:
			bound.Points[at].Y = min(bound.Points[at].Y, least.Y)
		}
	}
	return bound
}

func spansDecades(all []chart.Series) bool {
	low, high := math.Inf(1), 0.0
	for _, series := range all {
		for _, p := range series.Points {
			if p.Y > 0 {
				low, high = min(low, p.Y), max(high, p.Y)
			}
		}
	}
	return high > 50*low
}
