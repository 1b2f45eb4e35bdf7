// Package tables writes the CSV files of a folder of results.
package tables

import (
	"maps"
	"slices"
	"strconv"

	"meshemu/internal/wholefile"
	"meshemu/results"
)

const (
	runsFile    = "runs.csv"
	flowsFile   = "flows.csv"
	nodesFile   = "nodes.csv"
	linksFile   = "links.csv"
	marksFile   = "marks.csv"
	summaryFile = "summary.csv"
)

// Files names the tables.
var Files = []string{runsFile, flowsFile, nodesFile, linksFile, marksFile, summaryFile}

// Write makes each table at the path that pathOf gives for its name.
func Write(f *results.Folder, pathOf func(name string) (string, error)) (*results.Summary, error) {
	tables := map[string]*table{}
	for _, name := range Files {
		path, err := pathOf(name)
		if err != nil {
			return nil, err
		}
		file, err := wholefile.Begin(path)
		if err != nil {
			return nil, err
		}
		defer file.Discard()
		tables[name] = &table{File: file}
	}
	summary, err := fill(f, tables)
	if err != nil {
		return nil, err
	}
	for _, name := range Files {
		if err := tables[name].Commit(); err != nil {
			return nil, err
		}
	}
	return summary, nil
}

func fill(f *results.Folder, tables map[string]*table) (*results.Summary, error) {
	// The counters are columns, so they must be known before the first row.
	counters := counterSet{}
	for run, err := range f.Runs(results.WithoutLinks) {
		if err != nil {
			return nil, err
		}
		counters.add(run)
	}
	counterNames := counters.names()

	runColumns := slices.Concat([]string{"seed", "status"}, results.RunMetrics.Names(), []string{"faithful", "digest", "point", "protocol", "error"})
	swept := distinctFrom(slices.Concat(runColumns, []string{"run", "runs", "failed", "unfaithful"}), f.Manifest.Swept, "sweep.")
	nodeColumns := slices.Concat([]string{"run", "node", "x", "y"}, results.NodeMetrics.Names())
	tables[runsFile].header([]string{"run"}, swept, runColumns)
	tables[flowsFile].header([]string{"run", "flow", "from", "to"}, results.FlowMetrics.Names(), []string{"file_intact", "file_sha256"})
	tables[nodesFile].header(nodeColumns, distinctFrom(nodeColumns, counterNames, "counter_"))
	tables[linksFile].header([]string{"run", "from", "to", "channel", "attempts", "received", "delivery", "expected_delivery", "carried"},
		prefixed("lost_", results.LossCauses))
	tables[marksFile].header([]string{"run", "time_s", "node", "name", "value"})

	summary, err := f.Summarise()
	if err != nil {
		return nil, err
	}
	for run, err := range f.Runs(results.WithLinks) {
		if err != nil {
			return nil, err
		}
		writeRun(tables[runsFile], run)
		writeFlows(tables[flowsFile], run)
		writeNodes(tables[nodesFile], run, counterNames, counters[run.Protocol])
		writeLinks(tables[linksFile], run)
		writeMarks(tables[marksFile], run)
	}
	writeSummary(tables[summaryFile], summary, swept)
	return summary, nil
}

// counterSet holds the names of each protocol's counters.
type counterSet map[string]map[string]bool

func (set counterSet) add(run *results.Run) {
	if set[run.Protocol] == nil {
		set[run.Protocol] = map[string]bool{}
	}
	for i := range run.Nodes {
		for name := range run.Nodes[i].Counters {
			set[run.Protocol][name] = true
		}
	}
}

func (set counterSet) names() []string {
	all := map[string]bool{}
	for _, names := range set {
		maps.Copy(all, names)
	}
	return slices.Sorted(maps.Keys(all))
}

// distinctFrom prefixes those names that a fixed column has taken.
func distinctFrom(taken, names []string, prefix string) []string {
	names = slices.Clone(names)
	for i, name := range names {
		if slices.Contains(taken, name) {
			names[i] = prefix + name
		}
	}
	return names
}

func prefixed(prefix string, names []string) []string { return distinctFrom(names, names, prefix) }

func writeRun(t *table, run *results.Run) {
	t.whole(int64(run.Number))
	for _, setting := range run.Swept {
		t.text(setting.Value)
	}
	t.text(strconv.FormatUint(run.Seed, 10), string(run.Status))
	if run.Status == results.OK {
		writeMetrics(t, results.RunMetrics, run.Totals())
		t.text(strconv.FormatBool(run.Timing.Faithful), run.Digest)
	} else {
		t.skip(len(results.RunMetrics) + 2)
	}
	t.whole(int64(run.Point))
	t.text(run.Protocol, run.Error)
	t.endRow()
}

func writeFlows(t *table, run *results.Run) {
	for i := range run.Flows {
		flow := &run.Flows[i]
		t.whole(int64(run.Number), int64(flow.Flow))
		t.text(flow.From, flow.To)
		writeMetrics(t, results.FlowMetrics, results.MeasuredFlow{Flow: flow, Window: run.Duration})
		if flow.File != nil {
			t.text(strconv.FormatBool(flow.File.Intact), flow.File.SHA256)
		} else {
			t.skip(2)
		}
		t.endRow()
	}
}

func writeNodes(t *table, run *results.Run, counters []string, protocolHas map[string]bool) {
	for i := range run.Nodes {
		node := &run.Nodes[i]
		t.whole(int64(run.Number))
		t.text(node.Name)
		if node.Position != nil {
			t.number(node.Position.X)
			t.number(node.Position.Y)
		} else {
			t.skip(2)
		}
		writeMetrics(t, results.NodeMetrics, node)
		for _, name := range counters {
			if protocolHas[name] {
				t.whole(node.Counters[name])
			} else {
				t.skip(1)
			}
		}
		t.endRow()
	}
}

func writeLinks(t *table, run *results.Run) {
	for i := range run.Links {
		link := &run.Links[i]
		t.whole(int64(run.Number))
		t.text(link.From, link.To)
		t.whole(int64(link.Channel), link.Attempts, link.Received)
		t.number(float64(link.Received) / float64(link.Attempts))
		t.number(link.Expected)
		t.whole(link.Carried)
		for _, cause := range results.LossCauses {
			t.whole(link.Losses[cause])
		}
		t.endRow()
	}
}

func writeMarks(t *table, run *results.Run) {
	for _, mark := range run.Marks {
		t.whole(int64(run.Number))
		t.number(mark.At.Seconds())
		t.text(mark.Node, mark.Name, mark.Value)
		t.endRow()
	}
}

func writeSummary(t *table, summary *results.Summary, swept []string) {
	var statistics []string
	for _, metric := range results.RunMetrics {
		statistics = append(statistics, metric.Name+"_mean", metric.Name+"_ci95")
	}
	t.header([]string{"point"}, swept, []string{"protocol", "runs", "failed", "unfaithful"}, statistics)
	for _, point := range summary.Points {
		t.whole(int64(point.Number))
		for _, setting := range point.Swept {
			t.text(setting.Value)
		}
		t.text(point.Protocol)
		t.whole(int64(point.Runs), int64(point.Failed), int64(point.Unfaithful))
		for _, metric := range results.RunMetrics {
			sample := point.Sample(metric.Name)
			t.number(sample.Mean())
			t.number(sample.Margin())
		}
		t.endRow()
	}
}
