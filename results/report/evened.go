package report

import (
	"fmt"
	"slices"

	"meshemu/results"
)

// Sample is the point's own, unless it has been evened with others for that metric.
func (p point) Sample(metric string) results.Sample {
	if metric == p.evenedFor {
		return p.evened
	}
	return p.Point.Sample(metric)
}

// evened returns those of the points that have a metric, with it averaged over the same runs for all:
// a protocol must not gain by the runs and flows in which it had nothing to show. It returns none if
// there are no such runs, and reports whether it left any out.
func evened(metric string, points []point) (even []point, partial bool) {
	var whole []*results.Point
	for _, p := range points {
		if p.Point.Sample(metric).N > 0 {
			even, whole = append(even, p), append(whole, p.Point)
		}
	}
	alike := results.Alike(metric, whole...)
	for i, p := range even {
		partial = partial || len(alike[i]) < p.Runs
		even[i].evenedFor, even[i].evened = metric, results.Sample{}
		for _, value := range alike[i] {
			even[i].evened.Add(value)
		}
	}
	switch {
	case len(even) == 0 || len(alike[0]) > 0:
		return even, partial
	case !slices.ContainsFunc(even, func(p point) bool { return p.Point.Sample(metric).N < p.Runs || p.Starved > 0 }):
		// Folders may have been run with other seeds. Whole samples are still fair.
		return slices.DeleteFunc(slices.Clone(points), func(p point) bool { return p.Point.Sample(metric).N == 0 }), false
	}
	return nil, true
}

// evenedBySetting evens the rivals at each setting, and keeps the settings at which all have the metric.
// Its note, unless empty, says what that left out.
func (s *sweep) evenedBySetting(m merit, points []point) (even []point, note string) {
	rivals := len(groupBy(slices.DeleteFunc(slices.Clone(points), func(p point) bool { return p.Sample(m.metric).N == 0 }), s.rival))
	kept, all, partial := 0, 0, false
	for _, setting := range groupBy(points, s.setting) {
		alike, some := evened(m.metric, setting.points)
		all += slices.MaxFunc(setting.points, func(a, b point) int { return a.Runs - b.Runs }).Runs
		if partial = partial || some || len(alike) < rivals; len(alike) == rivals && rivals > 0 {
			even, kept = append(even, alike...), kept+alike[0].Sample(m.metric).N
		}
	}
	switch {
	case !partial:
		return even, ""
	case kept == 0:
		return nil, "They cannot be ranked by " + m.noun + ", since in no run do all have it for the same flows."
	}
	return even, fmt.Sprintf("That is over the %d of %d runs in which all have it for the same flows.", kept, all)
}

// leftOut is the footnote of a figure whose means leave runs or flows out.
func (s *sweep) leftOut(metric string, points []point) string {
	const mostNamed = 4
	var fewer []string
	starved := false
	for _, p := range points {
		if n := p.Sample(metric).N; n < p.Runs {
			name := s.rival(p)
			if s.axis != "" {
				name += " at " + p.describe(s.axis)
			}
			fewer = append(fewer, fmt.Sprintf("%d of %d for %s", n, p.Runs, name))
		}
		starved = starved || p.Starved > 0
	}
	if len(fewer) > mostNamed {
		fewer = append(fewer[:mostNamed-1], fmt.Sprintf("fewer than all for %d more", len(fewer)-mostNamed+1))
	}
	switch {
	case len(fewer) > 0:
		return "These means are not over the same runs: " + listed(fewer) + "."
	case starved && metric == delay.metric:
		return "Flows that delivered nothing are left out."
	case starved && metric == delivery.metric:
		return "Some flows delivered nothing. Those that also sent nothing are left out."
	}
	return ""
}
