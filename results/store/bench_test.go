package store_test

import (
	"strconv"
	"testing"

	"meshemu/internal/testing/resultstest"
	"meshemu/results"
)

// denseRun has a hundred nodes that all sense each other.
func denseRun() *results.Run {
	run := resultstest.Run("etx", 1, 1)
	run.Links = nil
	for i := range int64(9900) {
		run.Links = append(run.Links, results.Link{
			From: "n" + strconv.FormatInt(i/99, 10), To: "n" + strconv.FormatInt(i%99, 10), Channel: 1, Expected: 1 / float64(i+1),
			Attempts: 3 * i, Received: i, Losses: results.Counts{"channel": i, "collision": i},
		})
	}
	return run
}

func BenchmarkStore(b *testing.B) {
	run := denseRun()
	folder := resultstest.Store(b, run)
	for name, step := range map[string]func() error{
		"add":    func() error { return folder.Add(run) },
		"tables": func() error { _, err := folder.Finish(); return err },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := step(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
