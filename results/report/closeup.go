package report

import (
	"fmt"
	"slices"

	"meshemu/internal/chart"
	"meshemu/internal/display"
	"meshemu/internal/page"
	"meshemu/results"
	"meshemu/results/internal/replay"
)

// closeUp looks into the runs of one setting, so that its cost does not grow with the sweep.
func (s *sweep) closeUp() ([]page.Section, error) {
	if len(s.points) == 0 {
		return nil, nil
	}
	setting := s.middleSetting()
	where := ""
	if setting.name != "" {
		where = " at " + setting.name
	}
	spread, err := s.distributions(setting.points)
	if err != nil {
		return nil, err
	}
	maps, movement, err := s.firstRuns(setting.points)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc([]page.Section{
		{Heading: "Flow by flow" + where, Figures: spread},
		{Heading: "Who carried the traffic" + where, Figures: maps, Text: []string{mapLegend}},
		movement,
		{Heading: "Losses by cause" + where, Figures: s.losses(setting.points)},
	}, func(section page.Section) bool { return len(section.Figures)+len(section.Embedded) == 0 }), nil
}

// middleSetting is halfway along the axis of the first figures.
func (s *sweep) middleSetting() group {
	settings := s.fullSettings()
	first := settings[0].points[0].describe(s.others...)
	settings = slices.DeleteFunc(settings, func(g group) bool { return g.points[0].describe(s.others...) != first })
	return settings[len(settings)/2]
}

func (s *sweep) distributions(points []point) ([]page.Figure, error) {
	// Fewer values than this make a staircase that says less than the table.
	const fewestValues = 8
	names := []string{goodput.metric, delay.metric}
	if s.loadIsFixed() && len(s.points) > 1 {
		names[0] = delivery.metric
	}
	charts := make([]chart.Chart, len(names))
	flows, runs := 0, 0
	for _, p := range points {
		values, err := flowValues(p, names)
		if err != nil {
			return nil, err
		}
		flows, runs = max(flows, len(values[0])), max(runs, len(p.FirstRuns))
		for i := range charts {
			charts[i].Series = append(charts[i].Series, chart.Distribution(s.rival(p), values[i]))
		}
	}
	if flows < fewestValues {
		return nil, nil
	}
	var figures []page.Figure
	for i, c := range charts {
		m := metric(names[i])
		c.Kind, c.Title = chart.Distributions, m.Label+" of single flows"
		c.X, c.Y = chart.Axis{Label: m.Title()}, chart.Axis{Label: "Cumulative share of flows"}
		figures = append(figures, page.Figure{Name: m.Name + " cdf", Title: c.Title, SVG: c.SVG(),
			Caption: "Every flow and receiver of " + display.Count(runs, "run") + " each. Markers are at the quartiles."})
	}
	return figures, nil
}

func flowValues(p point, metrics []string) ([][]float64, error) {
	values := make([][]float64, len(metrics))
	for _, number := range p.FirstRuns {
		run, err := p.folder.Run(number, results.WithoutLinks)
		if err != nil {
			return nil, err
		}
		for i, name := range metrics {
			m, _ := results.FlowMetrics.Named(name)
			for flow := range run.Flows {
				values[i] = append(values[i], m.Of(results.MeasuredFlow{Flow: &run.Flows[flow], Window: run.Duration}))
			}
		}
	}
	return values, nil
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
	if someDropped {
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
