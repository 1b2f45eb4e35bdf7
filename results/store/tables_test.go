package store_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"meshemu/internal/testing/resultstest"
	"meshemu/results"
	"meshemu/results/report"
)

type row map[string]string

func readTable(t *testing.T, dir, name string) []row {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, name))
	must(t, err)
	lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	must(t, err)
	var rows []row
	for _, line := range lines[1:] {
		cells := row{}
		for i, column := range lines[0] {
			cells[column] = line[i]
		}
		if len(cells) != len(line) {
			t.Fatalf("%s repeats a column: %v", name, lines[0])
		}
		rows = append(rows, cells)
	}
	return rows
}

func (r row) want(t *testing.T, cells row) {
	t.Helper()
	for column, want := range cells {
		if got, there := r[column]; got != want || !there {
			t.Errorf("%s is %q, want %q", column, got, want)
		}
	}
}

func finish(t *testing.T, runs ...*results.Run) *results.Summary {
	t.Helper()
	summary, err := resultstest.Store(t, runs...).Finish()
	must(t, err)
	return summary
}

func textOf(t *testing.T, summary *results.Summary) string {
	t.Helper()
	var text strings.Builder
	must(t, report.WriteText(&text, summary))
	return text.String()
}

func TestMetricsOfARun(t *testing.T) {
	run := resultstest.Run("etx", 7, 1)
	run.Flows = append(run.Flows, results.Flow{Flow: 2, From: "r", To: "d", Sent: 3750, Delivered: 3000, Bytes: 3750000, LeastCost: 0.5})
	dir := finish(t, run).Dir
	readTable(t, dir, "runs.csv")[0].want(t, row{
		"run": "1", "seed": "7", "status": "ok", "faithful": "true", "digest": "0123456789abcdef", "corrupt": "0",
		"goodput_mbps": "4", "delivery_ratio": "0.8", "delay_mean_ms": "20", "delivered": "4000", "transmissions": "3100",
		"jain_index": "0.8", "transmissions_per_packet": "0.775", "data_transmissions_per_packet": "0.75", "least_cost": "1",
		"control_frames": "100", "control_bytes": "5000", "air_bytes_per_byte": "0.781",
		"drop_queue_full": "250", "lost_channel": "1000", "lost_collision": "10", "lateness_p99_ms": "",
	})
	readTable(t, dir, "flows.csv")[0].want(t, row{"from": "s", "to": "d", "sent": "1250", "goodput_mbps": "1", "delay_p95_ms": "40", "file_intact": ""})
	readTable(t, dir, "nodes.csv")[1].want(t, row{"node": "r", "x": "100", "transmissions": "1100", "airtime_s": "1", "forwarded": "1000"})
	readTable(t, dir, "links.csv")[0].want(t, row{"from": "s", "to": "r", "attempts": "2000", "received": "1000", "delivery": "0.5", "lost_channel": "1000"})
	readTable(t, dir, "marks.csv")[0].want(t, row{"time_s": "1", "node": "s", "value": "s r d"})
}

func TestUndefinedValuesAreEmpty(t *testing.T) {
	dir := finish(t, resultstest.Run("etx", 1, 0)).Dir
	readTable(t, dir, "runs.csv")[0].want(t, row{
		"goodput_mbps": "0", "delivery_ratio": "", "delay_mean_ms": "", "jain_index": "", "transmissions_per_packet": "", "least_cost": "",
	})
	readTable(t, dir, "summary.csv")[0].want(t, row{"goodput_mbps_mean": "0", "goodput_mbps_ci95": "", "delay_mean_ms_mean": ""})
}

func sweepWithTrouble() []*results.Run {
	late := resultstest.Run("sor", 1, 4)
	late.Timing.Faithful = false
	runs := []*results.Run{
		resultstest.Run("etx", 1, 1), resultstest.Run("etx", 2, 2), resultstest.Failed("etx", 3, "node r died"), resultstest.Run("etx", 4, 3), late,
	}
	for _, run := range runs {
		resultstest.Swept(run, "channel.error", "-0.3")
	}
	return runs
}

func TestFailedRunsStayOutOfAverages(t *testing.T) {
	dir := finish(t, sweepWithTrouble()...).Dir
	// The deviation of 1, 2 and 3 is 1, and t is 4.302653 for two degrees of freedom.
	readTable(t, dir, "summary.csv")[0].want(t, row{
		"protocol.name": "etx", "channel.error": "-0.3", "runs": "4", "failed": "1", "goodput_mbps_mean": "2", "goodput_mbps_ci95": "2.48413787",
	})
	readTable(t, dir, "runs.csv")[2].want(t, row{"status": "failed", "error": "node r died", "goodput_mbps": "", "transmissions": "", "faithful": ""})
}

func TestTextSummary(t *testing.T) {
	var text strings.Builder
	summary := finish(t, sweepWithTrouble()...)
	must(t, report.WriteText(&text, summary))
	text.WriteString("\n" + strings.Join(summary.Warnings(), "\n") + "\n")
	want := `protocol  channel.error  goodput Mb/s  delivery %    delay ms  tx/packet  least  control %              runs
etx       -0.3            2.00 ± 2.48  80.0 ± 0.0  20.0 ± 0.0       3.06   2.50        2.0      3 + 1 FAILED
sor       -0.3                   4.00        80.0        20.0       3.02   2.50        0.8  1 (1 UNFAITHFUL)
(tx/packet: frames sent per delivered packet; least: the fewest possible; ±: 95% interval)

1 of 5 runs failed. Failed runs are left out of every average.
Run 3 (seed 3) failed: node r died
The host did not keep up in 1 of 5 runs (faithful = false), which may skew the numbers. With --clock virtual they are exact on any host.
`
	if diff := cmp.Diff(want, text.String()); diff != "" {
		t.Error(diff)
	}
}

func TestSummaryOfRealPrograms(t *testing.T) {
	run := resultstest.Run("etx", 1, 1)
	run.Flows, run.Timing.Faithful = nil, false
	summary := finish(t, run)
	for _, manifest := range []results.Manifest{{Lab: true}, {ProgramDir: "/home"}} {
		summary.Manifest = manifest
		if got := strings.Join(summary.Warnings(), " "); strings.Contains(got, "--clock") || !strings.Contains(got, "Stop other work") {
			t.Errorf("the advice is %q", got)
		}
		if got, want := textOf(t, summary), "(goodput, delivery and delay: of the scenario's flows, not of real programs)"; !strings.Contains(got, want) {
			t.Errorf("the table is %q, want the legend %q", got, want)
		}
	}
}

func TestJSONSummary(t *testing.T) {
	var text bytes.Buffer
	must(t, report.WriteJSON(&text, finish(t, sweepWithTrouble()...)))
	var got struct {
		Failed, Unfaithful int
		Points             []struct {
			Metrics map[string]struct{ Mean, CI95 *float64 }
		}
	}
	must(t, json.Unmarshal(text.Bytes(), &got))
	if goodput := got.Points[1].Metrics["goodput_mbps"]; got.Failed != 1 || got.Unfaithful != 1 || *goodput.Mean != 4 || goodput.CI95 != nil {
		t.Error(text.String())
	}
}

func TestNamesStayText(t *testing.T) {
	for name, want := range map[string]string{
		"=1+1": "'=1+1", "+cmd": "'+cmd", "-2+3": "'-2+3", "@SUM(A1)": "'@SUM(A1)", "\t=1": "'\t=1", "\u00a0=1": "'\u00a0=1", "＝1": "'＝1",
		"-5": "-5", `a,"b"`: `a,"b"`, "two\nlines": "two\nlines", "节点": "节点", "\x1b[2J": "\x1b[2J",
	} {
		run := resultstest.Swept(resultstest.Run("etx", 1, 1), "flow.to", name)
		run.Nodes[0].Name, run.Flows[0].From, run.Links[0].To, run.Marks[0].Value = name, name, name, name
		summary := finish(t, run)
		for file, column := range map[string]string{
			"nodes.csv": "node", "flows.csv": "from", "links.csv": "to", "marks.csv": "value", "runs.csv": "flow.to", "summary.csv": "flow.to",
		} {
			readTable(t, summary.Dir, file)[0].want(t, row{column: want})
		}
		if grid := textOf(t, summary); strings.Count(grid, "\n") != 3 || strings.ContainsAny(grid, "\x1b\t") {
			t.Errorf("%q breaks the table: %q", name, grid)
		}
	}
}

func TestCountersAndSweptKeysGetColumnsOfTheirOwn(t *testing.T) {
	coding := resultstest.Run("cope", 1, 1)
	coding.Nodes[1].Counters = results.Counts{"coded": 5, "retries": 9}
	dir := finish(t, resultstest.Swept(resultstest.Run("etx", 1, 1), "sent", "a"), resultstest.Swept(coding, "sent", "a")).Dir
	nodes := readTable(t, dir, "nodes.csv")
	nodes[1].want(t, row{"coded": "", "forwarded": "1000"})
	nodes[3].want(t, row{"coded": "0", "forwarded": ""})
	nodes[4].want(t, row{"coded": "5", "retries": "0", "counter_retries": "9"})
	readTable(t, dir, "runs.csv")[0].want(t, row{"sweep.sent": "a", "sent": "1250"})
}

func TestCountersAreAveragedWithZeroWhereARunLacksThem(t *testing.T) {
	runs := []*results.Run{resultstest.Run("cope", 1, 1), resultstest.Run("cope", 2, 1), resultstest.Run("cope", 1, 1), resultstest.Run("etx", 1, 1)}
	runs[1].Nodes[0].Counters = results.Counts{"coded": 6, "sent": 2, "energy_j": 1}
	runs[1].Nodes[2].Counters = results.Counts{"coded": 4}
	for i, run := range runs {
		resultstest.Swept(run, "node", []string{"a", "a", "b", "a"}[i])
	}
	summary := finish(t, runs...)
	rows, points := readTable(t, summary.Dir, "runs.csv"), readTable(t, summary.Dir, "summary.csv")
	rows[0].want(t, row{"coded": "0", "forwarded": "1000"})
	rows[1].want(t, row{"coded": "10", "counter_sent": "2", "sent": "1250"})
	rows[3].want(t, row{"coded": ""})
	points[0].want(t, row{"coded_mean": "5", "coded_n": "2", "counter_sent_mean": "1"})
	points[1].want(t, row{"coded_mean": "0", "coded_n": "1"})
	points[2].want(t, row{"coded_mean": "", "coded_n": "0"})
	readTable(t, summary.Dir, "nodes.csv")[3].want(t, row{"node": "s", "sweep.node": "a", "seed": "2", "energy_j": "1", "measured_energy_j": ""})
	if mean := summary.Points[0].Sample("counter_coded").Mean(); mean != 5 || runs[1].Metric("coded") != 10 {
		t.Errorf("the mean is %v, and the second run has %v", mean, runs[1].Metric("coded"))
	}
}
