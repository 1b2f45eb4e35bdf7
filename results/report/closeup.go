package report

import (
	"fmt"
	"math"
	"slices"

	"meshemu/internal/chart"
	"meshemu/internal/display"
	"meshemu/internal/page"
	"meshemu/results"
	"meshemu/results/internal/replay"
)

// closeUp looks into the runs of one setting, so that its cost does not grow with the sweep. Its remarks
// are for the top of the page.
func (s *sweep) closeUp() (sections []page.Section, remarks []string, err error) {
	if len(s.points) == 0 {
		return nil, nil, nil
	}
	setting := s.middleSetting()
	where := ""
	if setting.name != "" {
		where = " at " + setting.name
	}
	courses, spreads := make([]*course, len(setting.points)), make([]flowValues, len(setting.points))
	for i, p := range setting.points {
		courses[i], spreads[i] = &course{name: s.rival(p)}, flowValues{}
		for _, number := range p.FirstRuns {
			run, err := p.folder.Run(number, results.WithoutLinks)
			if err != nil {
				return nil, nil, err
			}
			courses[i].add(run)
			spreads[i].add(run)
		}
	}
	maps, movement, err := s.firstRuns(setting.points)
	if err != nil {
		return nil, nil, err
	}
	return slices.DeleteFunc([]page.Section{
		{Heading: "Over time" + where, Figures: append(timelines(courses), congestionWindows(courses)...), Tables: recoveryTables(courses)},
		{Heading: "Flow by flow" + where, Figures: s.distributions(setting.points, spreads)},
		{Heading: "Who carried the traffic" + where, Figures: maps, Text: []string{mapLegend}},
		movement,
		{Heading: "Losses by cause" + where, Figures: s.losses(setting.points)},
	}, func(section page.Section) bool { return len(section.Figures)+len(section.Embedded) == 0 }), recoverySentence(courses, where), nil
}

// middleSetting is halfway along the axis of the first figures.
func (s *sweep) middleSetting() group {
	settings := s.fullSettings()
	first := settings[0].points[0].describe(s.others...)
	settings = slices.DeleteFunc(settings, func(g group) bool { return g.points[0].describe(s.others...) != first })
	return settings[len(settings)/2]
}

// flowValues holds, by metric, the value of each flow and receiver of some runs.
type flowValues map[string][]float64

func (values flowValues) add(run *results.Run) {
	for _, name := range []string{goodput.metric, delivery.metric, delay.metric} {
		m, _ := results.FlowMetrics.Named(name)
		for flow := range run.Flows {
			values[name] = append(values[name], m.Of(results.MeasuredFlow{Flow: &run.Flows[flow], Window: run.Duration}))
		}
	}
}

func (s *sweep) distributions(points []point, values []flowValues) []page.Figure {
	// Fewer values than this make a staircase that says less than the table.
	const fewestValues = 8
	names := []string{goodput.metric, delay.metric}
	if s.loadIsFixed() && len(s.points) > 1 {
		names[0] = delivery.metric
	}
	charts := make([]chart.Chart, len(names))
	flows, runs := 0, 0
	for at, p := range points {
		flows, runs = max(flows, len(values[at][names[0]])), max(runs, len(p.FirstRuns))
		for i, name := range names {
			charts[i].Series = append(charts[i].Series, chart.Distribution(s.rival(p), values[at][name]))
			if slices.ContainsFunc(values[at][name], math.IsNaN) {
				charts[i].Footnote = "Flows that have no value, having sent or delivered nothing, are left out."
			}
		}
	}
	if flows < fewestValues {
		return nil
	}
	var figures []page.Figure
	for i, c := range charts {
		m := metric(names[i])
		c.Kind, c.Title = chart.Distributions, m.Label+" of single flows"
		c.X, c.Y = chart.Axis{Label: m.Title()}, chart.Axis{Label: "Cumulative share of flows"}
		figures = append(figures, page.Figure{Name: m.Name + " cdf", Title: c.Title, SVG: c.SVG(),
			Caption: "Every flow and receiver of " + display.Count(runs, "run") + " each. Markers are at the quartiles."})
	}
	return figures
}

// firstRuns draws each rival's first run, and replays it if its nodes move.
func (s *sweep) firstRuns(points []point) (maps []page.Figure, movement page.Section, err error) {
	const mostMaps, mostReplays = 16, 3
	movement.Heading = "Movement"
	for i, p := range points[:min(len(points), mostMaps)] {
		run, err := p.folder.Run(p.FirstRuns[0], results.WithLinks)
		if err != nil {
			return nil, movement, err
		}
		maps = append(maps, drawMap(s.rival(p), run))
		if replay.Moves(run) && len(movement.Embedded) < mostReplays {
			player, err := replay.Fragment(run, fmt.Sprintf("replay-%d-%d", s.id, i))
			if err != nil {
				return nil, movement, err
			}
			movement.Embedded = append(movement.Embedded, page.Embedded{Title: fmt.Sprintf("%s, seed %d", s.rival(p), run.Seed), Markup: player})
		}
	}
	return maps, movement, nil
}

func (s *sweep) losses(points []point) []page.Figure {
	// Frames out of range are not losses that a protocol could mend, and would hide the rest.
	onAir := slices.DeleteFunc(slices.Clone(results.LossCauses), func(cause string) bool { return cause == "out_of_range" })
	dropped, someDropped := s.stack(points, "drop_", results.DropCauses, "sent", 100, "Packets dropped per 100 sent")
	lost, someLost := s.stack(points, "lost_", onAir, "transmissions", 1, "Failed receptions per frame sent")
	var figures []page.Figure
	if someLost {
		figures = append(figures, page.Figure{Name: "losses", Title: "Frames lost on the air", SVG: lost.SVG(),
			Caption: "Counted at every node in range, whether or not the frame was for it."})
	}
	if fates, some := s.stack(points, "fate_", results.Fates, "sent", 100, "Packets not delivered per 100 sent"); some {
		figures = append(figures, page.Figure{Name: "fates", Title: "What became of the packets that did not arrive", SVG: fates.SVG(),
			Caption: "Each packet counts once, however many copies of it there were."})
	} else if someDropped && points[0].Sample("fate_vanished").N == 0 {
		figures = append(figures, page.Figure{Name: "drops", Title: "Packets that a node gave up on", SVG: dropped.SVG(),
			Caption: "A packet that is dropped at one node may still arrive by another way."})
	}
	return figures
}

// stack has a bar for each rival, and reports whether any cause occurred.
func (s *sweep) stack(points []point, prefix string, causes []string, per string, scale float64, label string) (chart.Chart, bool) {
	c := chart.Chart{Kind: chart.StackedBars, Title: label, Y: chart.Axis{Label: label}}
	for _, p := range points {
		c.X.Categories = append(c.X.Categories, s.rival(p))
	}
	for _, cause := range causes {
		series := chart.Series{Name: display.Words(cause)}
		for i, p := range points {
			if share := scale * p.mean(prefix+cause) / p.mean(per); share > 0 && results.Defined(share) {
				series.Points = append(series.Points, chart.Point{X: float64(i), Y: share})
			}
		}
		if len(series.Points) > 0 {
			c.Series = append(c.Series, series)
		}
	}
	return c, len(c.Series) > 0
}
