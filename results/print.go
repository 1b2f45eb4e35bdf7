package results

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// ProtocolKey is the scenario key that names the protocol.
const ProtocolKey = "protocol.name"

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
	pointColumns = append(slices.Clip(trafficColumns),
		column{"tx/packet", "transmissions_per_packet", 1, 2, false},
		column{"least", "least_cost", 1, 2, false},
		column{"control %", "control_frame_share", 100, 1, false},
		column{"fairness", "jain_index", 1, 2, false},
		column{"late p99 ms", "lateness_p99_ms", 1, 2, false},
	)
	// meanings has the metrics whose headings do not explain themselves.
	meanings = map[string]string{
		"transmissions_per_packet": "frames sent per delivered packet",
		"least_cost":               "the fewest possible",
	}
	flowColumns = append(slices.Clip(trafficColumns),
		column{"p95 ms", "delay_p95_ms", 1, -1, false},
		column{"sent", "sent", 1, 0, false},
		column{"delivered", "delivered", 1, 0, false},
	)
)

func (c column) cell(mean, margin float64) string {
	decimals := c.decimals
	if decimals < 0 {
		decimals = Decimals(mean * c.scale)
	}
	if c.margin && Defined(margin) {
		return Fixed(mean*c.scale, decimals) + " ± " + Fixed(margin*c.scale, decimals)
	}
	return Fixed(mean*c.scale, decimals)
}

// says reports whether the column tells anything of the point: one flow is always fair to itself.
func (c column) says(p *Point) bool {
	sample := p.Sample(c.metric)
	return c.margin || sample.N > 0 && (c.metric != "jain_index" || sample.Mean() < 1)
}

func (s *Summary) columns() []column {
	return slices.DeleteFunc(slices.Clone(pointColumns), func(c column) bool { return !slices.ContainsFunc(s.Points, c.says) })
}

// Grid has a row for each point, with its main metrics.
func (s *Summary) Grid() Grid {
	columns := s.columns()
	grid := Grid{Header: []string{"protocol"}}
	for _, key := range s.Manifest.Swept {
		if key != ProtocolKey {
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
			if s.Manifest.Swept[i] != ProtocolKey {
				row = append(row, setting.Value)
			}
		}
		for _, c := range columns {
			sample := point.Sample(c.metric)
			row = append(row, c.cell(sample.Mean(), sample.Margin()))
		}
		grid.Rows = append(grid.Rows, append(row, point.tally()))
	}
	return grid
}

func (p *Point) tally() string {
	text := strconv.Itoa(p.Runs - p.Failed)
	if p.Unfaithful > 0 {
		text += fmt.Sprintf(" (%d UNFAITHFUL)", p.Unfaithful)
	}
	if p.Failed > 0 {
		text += fmt.Sprintf(" + %d FAILED", p.Failed)
	}
	return text
}

// FlowGrid has a row for each flow and receiver of a run.
func (r *Run) FlowGrid() Grid {
	grid := Grid{Header: []string{"flow", "from", "to"}, Names: 3}
	for _, c := range flowColumns {
		grid.Header = append(grid.Header, c.heading)
	}
	for i := range r.Flows {
		flow := &r.Flows[i]
		row := []string{strconv.Itoa(flow.Flow), flow.From, flow.To}
		for _, c := range flowColumns {
			metric, _ := FlowMetrics.Named(c.metric)
			c.margin = false
			row = append(row, c.cell(metric.Of(MeasuredFlow{flow, r.Duration}), 0))
		}
		grid.Rows = append(grid.Rows, row)
	}
	return grid
}

// Warnings says, in sentences, what a reader must know before trusting the numbers.
func (s *Summary) Warnings() []string {
	var warnings []string
	if !s.Manifest.Shard.Whole() {
		warnings = append(warnings, fmt.Sprintf("This is only %v of a sweep of %s. `meshemu merge` joins the shards.",
			s.Manifest.Shard, Count(s.Manifest.Runs, "run")))
	}
	if planned := s.Manifest.Planned(); s.Runs < planned {
		warnings = append(warnings, fmt.Sprintf("Only %d of the %d planned runs are stored.", s.Runs, planned))
	}
	if s.Failed > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %s failed. Failed runs are left out of every average.", s.Failed, Count(s.Runs, "run")))
	}
	for _, failure := range s.Failures {
		reason, _, _ := strings.Cut(failure.Error, "\n")
		warnings = append(warnings, fmt.Sprintf("Run %d (seed %d) failed: %s", failure.Run, failure.Seed, Printable(reason)))
	}
	if s.Unfaithful > 0 {
		cure := "With --clock virtual they are exact on any host."
		if s.Manifest.hasPrograms() {
			cure = "Stop other work, or lower the traffic or the number of nodes."
		}
		warnings = append(warnings, fmt.Sprintf("The host did not keep up in %d of %s (faithful = false), which may skew the numbers. %s",
			s.Unfaithful, Count(s.Runs, "run"), cure))
	}
	if s.FilesIntact < s.Files {
		warnings = append(warnings, fmt.Sprintf("%d of %s did not arrive intact.", s.Files-s.FilesIntact, Count(s.Files, "file")))
	}
	if slices.ContainsFunc(s.Points, func(p *Point) bool { return p.Sample("corrupt").Mean() > 0 }) {
		warnings = append(warnings, "Some packets arrived with wrong bytes: see the column corrupt of runs.csv.")
	}
	return warnings
}

// Legend explains those columns of the grid that need it, if any do.
func (s *Summary) Legend() string {
	var parts []string
	if s.Manifest.hasPrograms() {
		parts = append(parts, "goodput, delivery and delay: of the scenario's flows, not of real programs")
	}
	for _, c := range s.columns() {
		if meaning, needed := meanings[c.metric]; needed {
			parts = append(parts, c.heading+": "+meaning)
		}
	}
	if slices.ContainsFunc(s.Points, func(p *Point) bool { return p.Runs-p.Failed > 1 }) {
		parts = append(parts, "±: 95% interval")
	}
	return strings.Join(parts, "; ")
}

// WriteText writes the table for standard output. A single run's flows follow it.
// The caller shows [Summary.Warnings].
func (s *Summary) WriteText(w io.Writer) error {
	const mostFlows = 24
	text := s.Grid().String()
	if legend := s.Legend(); legend != "" {
		text += "(" + legend + ")\n"
	}
	if s.Only != nil && len(s.Only.Flows) > 1 && len(s.Only.Flows) <= mostFlows {
		text += "\n" + s.Only.FlowGrid().String()
	}
	if s.Files > 0 && s.FilesIntact == s.Files {
		text += "\n" + Count(s.Files, "file") + " arrived intact, by SHA-256.\n"
	}
	_, err := io.WriteString(w, text)
	return err
}

// Number is a float64 that is null in JSON where it is undefined.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !Defined(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

type jsonTally struct {
	Runs       int `json:"runs"`
	Failed     int `json:"failed"`
	Unfaithful int `json:"unfaithful"`
}

type jsonSample struct {
	Mean   Number `json:"mean"`
	Margin Number `json:"ci95"`
	N      int    `json:"n"`
}

type jsonPoint struct {
	Point    int               `json:"point"`
	Protocol string            `json:"protocol"`
	Swept    map[string]string `json:"swept"`
	jsonTally
	Metrics map[string]jsonSample `json:"metrics"`
}

// WriteJSON writes the summary as one JSON object.
func (s *Summary) WriteJSON(w io.Writer) error {
	points := []jsonPoint{}
	for _, p := range s.Points {
		point := jsonPoint{p.Number, p.Protocol, map[string]string{}, jsonTally{p.Runs, p.Failed, p.Unfaithful}, map[string]jsonSample{}}
		for _, setting := range p.Swept {
			point.Swept[setting.Key] = setting.Value
		}
		for i, sample := range p.Samples {
			point.Metrics[RunMetrics[i].Name] = jsonSample{Number(sample.Mean()), Number(sample.Margin()), sample.N}
		}
		points = append(points, point)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Name    string `json:"name"`
		Mode    Mode   `json:"mode"`
		Folder  string `json:"folder"`
		Planned int    `json:"planned"`
		jsonTally
		Failures []Failure   `json:"failures"`
		Warnings []string    `json:"warnings"`
		Points   []jsonPoint `json:"points"`
	}{s.Manifest.Name, s.Manifest.Mode, s.Dir, s.Manifest.Planned(), jsonTally{s.Runs, s.Failed, s.Unfaithful},
		append([]Failure{}, s.Failures...), append([]string{}, s.Warnings()...), points})
}
