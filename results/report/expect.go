package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"meshemu/internal/display"
	"meshemu/internal/page"
	"meshemu/results"
)

// check is one expectation, judged at one point.
type check struct {
	Metric string         `json:"metric"`
	Min    *float64       `json:"min"`
	Max    *float64       `json:"max"`
	Point  int            `json:"point"`
	Mean   display.Number `json:"mean"`
	Met    bool           `json:"met"`
	// Found says what the runs gave.
	Found string `json:"found"`

	at string
}

// judged reports whether a folder holds all the runs whose means its expectations are about.
func judged(s *results.Summary) bool { return s.Runs >= s.Manifest.Runs }

func checksOf(s *results.Summary) []check {
	checks := []check{}
	if !judged(s) {
		return checks
	}
	for _, e := range s.Manifest.Expectations {
		for _, point := range s.Points {
			if _, applies := slices.BinarySearch(e.Points, point.Number); applies {
				checks = append(checks, judge(e, point))
			}
		}
	}
	return checks
}

func judge(e results.Expectation, p *results.Point) check {
	// Rounding in the sum must not fail a mean that is on its bound.
	const slack = 1e-12
	sample := p.Sample(e.Metric)
	mean := sample.Mean()
	c := check{Metric: e.Metric, Min: e.Min, Max: e.Max, Point: p.Number, Mean: display.Number(mean), at: pointName(p)}
	// A mean that leaves runs out tends to leave out the worst.
	switch {
	case p.Failed > 0:
		c.Found = fmt.Sprintf("%d of %s failed", p.Failed, display.Count(p.Runs, "run"))
	case sample.N < p.Runs:
		c.Found = fmt.Sprintf("it has no value in %d of %s", p.Runs-sample.N, display.Count(p.Runs, "run"))
	default:
		room := slack * math.Abs(mean)
		c.Met = (e.Min == nil || mean+room >= *e.Min) && (e.Max == nil || mean-room <= *e.Max)
		c.Found = fmt.Sprintf("it is %.7g over %s", mean, display.Count(p.Runs, "run"))
	}
	return c
}

func pointName(p *results.Point) string {
	words := []string{p.Protocol}
	for _, setting := range p.Swept {
		if setting.Key != results.ProtocolKey {
			words = append(words, setting.Key+"="+setting.Value)
		}
	}
	return display.Printable(strings.Join(words, ", "))
}

func (c check) bounds() string {
	metric := display.Printable(c.Metric)
	switch {
	case c.Min == nil && c.Max == nil:
		return metric
	case c.Max == nil:
		return fmt.Sprintf("%s at least %v", metric, *c.Min)
	case c.Min == nil:
		return fmt.Sprintf("%s at most %v", metric, *c.Max)
	}
	return fmt.Sprintf("%s from %v to %v", metric, *c.Min, *c.Max)
}

// Unmet has a sentence for each point that fails one of the scenario's [[expect]] tables. A shard, or a
// sweep that is unfinished, is not judged.
func Unmet(s *results.Summary) []string {
	var unmet []string
	for _, c := range checksOf(s) {
		if !c.Met {
			unmet = append(unmet, fmt.Sprintf("%s: expected %s, but %s", c.at, c.bounds(), c.Found))
		}
	}
	return unmet
}

// score sums up a folder's checks.
func score(s *results.Summary) string {
	if !judged(s) {
		return "Expectations are judged once all runs of the sweep are in one folder."
	}
	all := len(checksOf(s))
	return fmt.Sprintf("Expectations: %d of %d met.", all-len(Unmet(s)), all)
}

// expectationsText follows the table of points. It is empty for a scenario that expects nothing.
func expectationsText(s *results.Summary) string {
	const most = 20
	if len(s.Manifest.Expectations) == 0 {
		return ""
	}
	text, unmet := "\n"+score(s)+"\n", Unmet(s)
	for _, line := range unmet[:min(len(unmet), most)] {
		text += "  FAILED " + line + "\n"
	}
	if more := len(unmet) - most; more > 0 {
		text += fmt.Sprintf("  and %d more, which --json and --junit list\n", more)
	}
	return text
}

// addExpectations puts a table of checks, failures first, at the top of a page.
func (s *sweep) addExpectations(p *page.Page) {
	const mostRows = 100
	section := page.Section{Heading: "Expectations"}
	for i, summary := range s.summaries {
		if len(summary.Manifest.Expectations) == 0 || !judged(summary) {
			continue
		}
		var met, failed [][]string
		for _, c := range checksOf(summary) {
			if c.Met {
				met = append(met, []string{"met", c.at, c.bounds(), c.Found})
			} else {
				failed = append(failed, []string{"FAILED", c.at, c.bounds(), c.Found})
			}
		}
		rows, caption := slices.Concat(failed, met), s.inFolder(i, score(summary))
		if len(failed) > 0 {
			p.Warnings = append(p.Warnings, caption)
		}
		grid := display.Grid{Header: []string{"verdict", "point", "expected", "found"}, Names: 4, Rows: rows[:min(len(rows), mostRows)]}
		section.Tables = append(section.Tables, page.Table{Grid: grid, Caption: caption})
	}
	if len(section.Tables) > 0 {
		p.Sections = slices.Insert(p.Sections, 0, section)
	}
}
