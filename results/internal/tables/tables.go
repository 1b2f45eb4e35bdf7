// Package tables writes the CSV files of a folder of results.
package tables

import (
	"slices"
	"strconv"

	"meshemu/internal/wholefile"
	"meshemu/results"
)

func sheets() []sheet {
	return []sheet{
		{"runs.csv", beginRuns},
		flowSheet(),
		nodeSheet(),
		linkSheet(),
		markSheet(),
		seriesSheet(),
		eventSheet(),
		tcpSheet(),
		{"summary.csv", writeSummary},
	}
}

// Files names the tables.
func Files() []string {
	var names []string
	for _, s := range sheets() {
		names = append(names, s.file)
	}
	return names
}

// Write makes each table at the path that pathOf gives for its name.
func Write(f *results.Folder, pathOf func(name string) (string, error)) (*results.Summary, error) {
	// The counters are columns, so they must be known before the first row.
	summary, err := f.Summarise()
	if err != nil {
		return nil, err
	}
	var files []*wholefile.File
	var writers []func(*results.Run)
	for _, s := range sheets() {
		path, err := pathOf(s.file)
		if err != nil {
			return nil, err
		}
		file, err := wholefile.Begin(path)
		if err != nil {
			return nil, err
		}
		defer file.Discard()
		files, writers = append(files, file), append(writers, s.begin(&table{File: file}, summary))
	}
	for run, err := range f.Runs(results.WithLinks) {
		if err != nil {
			return nil, err
		}
		for _, write := range writers {
			write(run)
		}
	}
	for _, file := range files {
		if err := file.Commit(); err != nil {
			return nil, err
		}
	}
	return summary, nil
}

type runRow struct {
	*results.Run
	totals *results.Totals
}

func runColumns(summary *results.Summary) columns[runRow] {
	// measured leaves a column empty for a run that failed.
	measured := func(c column[runRow]) column[runRow] {
		return column[runRow]{c.name, func(t *table, r runRow) {
			if r.Status == results.OK {
				c.write(t, r)
			} else {
				t.skip(1)
			}
		}}
	}
	list := columns[runRow]{
		text("seed", func(r runRow) string { return strconv.FormatUint(r.Seed, 10) }),
		text("status", func(r runRow) string { return string(r.Status) }),
	}
	for _, metric := range results.RunMetrics {
		list = append(list, measured(number(metric.Name, func(r runRow) float64 { return metric.Of(r.totals) })))
	}
	for _, counter := range summary.Counters {
		list = append(list, measured(column[runRow]{counter.Column, func(t *table, r runRow) {
			writeCount(t, counter, r.Protocol, r.Counter(counter.Name))
		}}))
	}
	return list.insertBefore("dead_flows",
		measured(text("faithful", func(r runRow) string { return strconv.FormatBool(r.Timing.Faithful) })),
		measured(text("digest", func(r runRow) string { return r.Digest })),
		whole("point", func(r runRow) int { return r.Point }),
		text("protocol", func(r runRow) string { return r.Protocol }),
		text("error", func(r runRow) string { return r.Error }))
}

// sweptColumns are the same in runs.csv and summary.csv.
func sweptColumns(summary *results.Summary) []string {
	return distinctFrom(append(runColumns(summary).names(), "run", "runs", "failed", "unfaithful"), summary.Manifest.Swept, "sweep.")
}

func beginRuns(t *table, summary *results.Summary) func(*results.Run) {
	list := runColumns(summary)
	t.header([]string{"run"}, sweptColumns(summary), list.names())
	return func(run *results.Run) {
		t.whole(int64(run.Number))
		for _, setting := range run.Swept {
			t.text(setting.Value)
		}
		list.write(t, runRow{run, run.Totals()})
		t.endRow()
	}
}

func writeSummary(t *table, summary *results.Summary) func(*results.Run) {
	type point = *results.Point
	var means, sizes columns[point]
	for _, name := range summary.Columns() {
		means = append(means,
			number(name+"_mean", func(p point) float64 { return p.Sample(name).Mean() }),
			number(name+"_ci95", func(p point) float64 { return p.Sample(name).Margin() }))
		sizes = append(sizes, whole(name+"_n", func(p point) int { return p.Sample(name).N }))
	}
	list := slices.Concat(columns[point]{
		text("protocol", func(p point) string { return p.Protocol }),
		whole("runs", func(p point) int { return p.Runs }),
		whole("failed", func(p point) int { return p.Failed }),
		whole("unfaithful", func(p point) int { return p.Unfaithful }),
	}, means, sizes)
	t.header([]string{"point"}, sweptColumns(summary), list.names())
	for _, p := range summary.Points {
		t.whole(int64(p.Number))
		for _, setting := range p.Swept {
			t.text(setting.Value)
		}
		list.write(t, p)
		t.endRow()
	}
	return func(*results.Run) {}
}
