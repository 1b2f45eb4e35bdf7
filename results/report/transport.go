package report

import (
	"math"
	"slices"
	"strconv"

	"meshemu/internal/chart"
	"meshemu/internal/page"
	"meshemu/results"
)

// transportColumns join the table where a run has TCP or voice.
var transportColumns = []column{
	{"rtt ms", "rtt_mean_ms", 1, -1, false},
	{"resent", "retransmissions", 1, 0, false},
	{"completion s", "completion_mean_s", 1, -1, false},
	{"unfinished", "transfers_unfinished", 1, 1, false},
	{"MOS", "mos", 1, 2, false},
}

// transportMetrics are drawn for the points that have them.
var transportMetrics = []string{"rtt_mean_ms", "completion_mean_s", "mos"}

// congestionWindows draws those of each rival's first run: of its first flows if it is alone, and else of one.
func congestionWindows(courses []*course) []page.Figure {
	const mostFlows, mostDrawn = 6, 1000
	c := chart.Chart{Kind: chart.Timeline, Title: "TCP's congestion window", X: chart.Axis{Label: "Time (s)"}, Y: chart.Axis{Label: "Congestion window (segments)"}}
	for _, one := range courses {
		run := one.first
		flows := slices.DeleteFunc(slices.Clone(run.Flows), func(f results.Flow) bool { return f.TCP == nil || len(f.TCP.Samples) == 0 })
		if len(flows) == 0 {
			continue
		}
		c.Moments, c.Measured = moments(run.Events), [2]float64{run.Warmup.Seconds(), (run.Warmup + run.Duration).Seconds()}
		if len(courses) > 1 {
			c.Series = append(c.Series, windowSeries(one.name, flows[0].TCP.Samples, mostDrawn))
			continue
		}
		for _, flow := range flows[:min(len(flows), mostFlows)] {
			c.Series = append(c.Series, windowSeries("flow "+strconv.Itoa(flow.Flow), flow.TCP.Samples, mostDrawn))
		}
	}
	if len(c.Series) == 0 {
		return nil
	}
	caption := "The first TCP flows of the first run."
	if len(courses) > 1 {
		caption = "The first TCP flow of each first run."
	}
	return []page.Figure{{Name: "cwnd over time", Title: c.Title, SVG: c.SVG(), Caption: caption + " All are in tcp.csv."}}
}

func windowSeries(name string, samples []results.WindowSample, most int) chart.Series {
	series := chart.Series{Name: name}
	for part := range slices.Chunk(samples, len(samples)/(most+1)+1) {
		series.Points = append(series.Points, chart.Point{X: part[0].At.Seconds(), Y: float64(part[0].Window), Low: math.NaN(), High: math.NaN()})
	}
	return series
}
