package tables

import (
	"slices"
	"strconv"

	"meshemu/results"
)

// column is one of a table whose rows are made from a T.
type column[T any] struct {
	name  string
	write func(*table, T)
}

type columns[T any] []column[T]

func (list columns[T]) names() []string {
	names := make([]string, len(list))
	for i, c := range list {
		names[i] = c.name
	}
	return names
}

func (list columns[T]) write(t *table, row T) {
	for _, c := range list {
		c.write(t, row)
	}
}

func text[T any](name string, of func(T) string) column[T] {
	return column[T]{name, func(t *table, row T) { t.text(of(row)) }}
}

func whole[T any, N int | int64](name string, of func(T) N) column[T] {
	return column[T]{name, func(t *table, row T) { t.whole(int64(of(row))) }}
}

func number[T any](name string, of func(T) float64) column[T] {
	return column[T]{name, func(t *table, row T) { t.number(of(row)) }}
}

func numbers[T any](metrics results.Metrics[T]) columns[T] {
	var list columns[T]
	for _, metric := range metrics {
		list = append(list, number(metric.Name, metric.Of))
	}
	return list
}

// insertBefore puts columns in front of the named one. Metrics that were added later so come last, and
// older columns keep their places.
func (list columns[T]) insertBefore(name string, more ...column[T]) columns[T] {
	return slices.Insert(list, slices.Index(list.names(), name), more...)
}

// sheet is a table with any number of rows for each run.
type sheet struct {
	file string
	// begin writes the header, and returns what writes a run's rows.
	begin func(*table, *results.Summary) func(*results.Run)
}

// perRun describes a table whose rows start with the run's number and end with its protocol, seed and
// swept values. rows calls add for each row of a run.
func perRun[T any](file string, list func(*results.Summary) columns[T], rows func(run *results.Run, add func(T))) sheet {
	return sheet{file, func(t *table, summary *results.Summary) func(*results.Run) {
		own := list(summary)
		names := append([]string{"run"}, own.names()...)
		names = append(names, distinctFrom(names, []string{"protocol", "seed"}, "run_")...)
		t.header(names, distinctFrom(names, summary.Manifest.Swept, "sweep."))
		return func(run *results.Run) {
			var tail table
			tail.text(run.Protocol, strconv.FormatUint(run.Seed, 10))
			for _, setting := range run.Swept {
				tail.text(setting.Value)
			}
			rows(run, func(row T) {
				t.whole(int64(run.Number))
				own.write(t, row)
				t.row = append(t.row, tail.row...)
				t.endRow()
			})
		}
	}}
}

// fixed is for a table whose columns are the same in every folder.
func fixed[T any](lists ...columns[T]) func(*results.Summary) columns[T] {
	return func(*results.Summary) columns[T] { return slices.Concat(lists...) }
}

// distinctFrom prefixes those names that another column has taken.
func distinctFrom(taken, names []string, prefix string) []string {
	names = slices.Clone(names)
	for i, name := range names {
		if slices.Contains(taken, name) {
			names[i] = prefix + name
		}
	}
	return names
}
