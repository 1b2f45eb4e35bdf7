package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"meshemu/internal/display"
	"meshemu/results"
)

// column is a metric in a table for people.
type column struct {
	heading, metric string
	scale           float64
	// decimals is fixed, unless it is negative.
	decimals int
	margin   bool
}

var (
	trafficColumns = []column{
		{"goodput Mb/s", "goodput_mbps", 1, -1, true},
		{"delivery %", "delivery_ratio", 100, 1, true},
		{"delay ms", "delay_mean_ms", 1, -1, true},
	}
	pointColumns = append(slices.Concat(trafficColumns, transportColumns),
		column{"dead flows", "dead_flows", 1, 2, false},
		column{"recovery s", "recovery_max_s", 1, -1, true},
		column{"tx/packet", "transmissions_per_packet", 1, 2, false},
		column{"least", "least_cost", 1, 2, false},
		column{"control %", "control_frame_share", 100, 1, false},
		column{"fairness", "jain_index", 1, 2, false},
		column{"late p99 ms", "lateness_p99_ms", 1, 2, false},
	)
	// moreColumns make a second table in the report.
	moreColumns = []column{
		{"jitter ms", "jitter_ms", 1, -1, false},
		{"hops", "hops_mean", 1, 2, false},
		{"outage s", "outage_max_s", 1, -1, false},
		{"route changes", "route_changes", 1, 1, false},
		{"flaps", "route_flaps", 1, 1, false},
		{"routes ready s", "routes_ready_s", 1, -1, false},
		{"energy J", "energy_j", 1, -1, false},
	}
	// meanings has the metrics whose headings do not explain themselves.
	meanings = map[string]string{
		"transmissions_per_packet": "frames sent per delivered packet",
		"dead_flows":               "those that delivered nothing, per run",
		"recovery_max_s":           "from the worst event until packets that got through were sent again",
		"retransmissions":          "TCP's retransmissions per run",
		"completion_mean_s":        "of the transfers that finished",
		"least_cost":               "the fewest possible",
	}
	flowColumns = append(slices.Clip(trafficColumns),
		column{"p95 ms", "delay_p95_ms", 1, -1, false},
		column{"sent", "sent", 1, 0, false},
		column{"delivered", "delivered", 1, 0, false},
	)
)

const moreLegend = "outage: a flow's longest; routes ready: when every node first had all its routes; energy: of all radios in the window."

// of writes a point's mean, and how many runs it is of if it leaves some out.
func (c column) of(p *results.Point) string {
	sample := p.Sample(c.metric)
	if c.metric == "recovery_max_s" && p.Eventful > 0 {
		return timeTo(sample, p.Eventful, "never")
	}
	text := c.cell(sample.Mean(), sample.Margin())
	if c.leavesOut(p) {
		text += fmt.Sprintf(" (of %d)", sample.N)
	}
	return text
}

func (c column) leavesOut(p *results.Point) bool {
	n := p.Sample(c.metric).N
	return 0 < n && n < p.Runs-p.Failed && c.metric != "recovery_max_s"
}

func (c column) cell(mean, margin float64) string {
	decimals := c.decimals
	if decimals < 0 {
		decimals = display.Decimals(mean * c.scale)
	}
	if c.margin && results.Defined(margin) {
		return display.Fixed(mean*c.scale, decimals) + " ± " + display.Fixed(margin*c.scale, decimals)
	}
	return display.Fixed(mean*c.scale, decimals)
}

// says reports whether the column tells anything of the point: one flow is always fair to itself.
func (c column) says(p *results.Point) bool {
	switch sample := p.Sample(c.metric); c.metric {
	case "jain_index":
		return sample.Mean() < 1
	case "dead_flows", "transfers_unfinished":
		return sample.Mean() > 0
	case "recovery_max_s":
		return p.Eventful > 0
	default:
		return c.margin || sample.N > 0
	}
}

func columnsOf(s *results.Summary, all []column) []column {
	return slices.DeleteFunc(slices.Clone(all), func(c column) bool { return !slices.ContainsFunc(s.Points, c.says) })
}

// pointGrid has a row for each point, with its main metrics.
func pointGrid(s *results.Summary) display.Grid { return gridOf(s, pointColumns) }

func gridOf(s *results.Summary, all []column) display.Grid {
	columns := columnsOf(s, all)
	grid := display.Grid{Header: []string{"protocol"}}
	for _, key := range s.Manifest.Swept {
		if key != results.ProtocolKey {
			grid.Header = append(grid.Header, key)
		}
	}
	grid.Names = len(grid.Header)
	for _, c := range columns {
		grid.Header = append(grid.Header, c.heading)
	}
	grid.Header = append(grid.Header, "runs")
	for _, point := range s.Points {
		row := []string{point.Protocol}
		for i, setting := range point.Swept {
			if s.Manifest.Swept[i] != results.ProtocolKey {
				row = append(row, setting.Value)
			}
		}
		for _, c := range columns {
			row = append(row, c.of(point))
		}
		grid.Rows = append(grid.Rows, append(row, tally(point)))
	}
	return grid
}

func tally(p *results.Point) string {
	text := strconv.Itoa(p.Runs - p.Failed)
	if p.Unfaithful > 0 {
		text += fmt.Sprintf(" (%d UNFAITHFUL)", p.Unfaithful)
	}
	if p.Failed > 0 {
		text += fmt.Sprintf(" + %d FAILED", p.Failed)
	}
	return text
}

// flowGrid has a row for each flow and receiver of a run.
func flowGrid(r *results.Run) display.Grid {
	grid := display.Grid{Header: []string{"flow", "from", "to"}, Names: 3}
	for _, c := range flowColumns {
		grid.Header = append(grid.Header, c.heading)
	}
	for i := range r.Flows {
		flow := &r.Flows[i]
		row := []string{strconv.Itoa(flow.Flow), flow.From, flow.To}
		if flow.Program {
			row[0] += " (programs)"
		}
		for _, c := range flowColumns {
			metric, _ := results.FlowMetrics.Named(c.metric)
			c.margin = false
			row = append(row, c.cell(metric.Of(results.MeasuredFlow{Flow: flow, Window: r.Duration}), 0))
		}
		grid.Rows = append(grid.Rows, row)
	}
	return grid
}

// legendOf explains those columns of the grid that need it, if any do.
func legendOf(s *results.Summary) string {
	var parts []string
	if s.Manifest.HasPrograms() && slices.ContainsFunc(s.Points, func(p *results.Point) bool { return p.Sample("dead_flows").N < p.Runs-p.Failed }) {
		// The first release did not measure programs.
		parts = append(parts, "goodput, delivery and delay: of the scenario's flows, not of real programs")
	}
	partial := false
	for _, c := range columnsOf(s, pointColumns) {
		partial = partial || slices.ContainsFunc(s.Points, c.leavesOut)
		if meaning, needed := meanings[c.metric]; needed {
			parts = append(parts, c.heading+": "+meaning)
		}
	}
	if slices.ContainsFunc(s.Points, func(p *results.Point) bool { return p.Runs-p.Failed > 1 }) {
		parts = append(parts, "±: 95% interval")
	}
	if partial {
		parts = append(parts, "(of N): a mean over only the N runs that have a value")
	}
	return strings.Join(parts, "; ")
}

// WriteText writes the table for standard output. A single run's flows follow it.
// The caller shows [results.Summary.Warnings].
func WriteText(w io.Writer, s *results.Summary) error {
	const mostFlows = 24
	text := pointGrid(s).String()
	if legend := legendOf(s); legend != "" {
		text += "(" + legend + ")\n"
	}
	if s.Only != nil && len(s.Only.Flows) > 1 && len(s.Only.Flows) <= mostFlows {
		text += "\n" + flowGrid(s.Only).String()
	}
	if s.Files > 0 && s.FilesIntact == s.Files {
		text += "\n" + display.Count(s.Files, "file") + " arrived intact, by SHA-256.\n"
	}
	_, err := io.WriteString(w, text+expectationsText(s))
	return err
}
