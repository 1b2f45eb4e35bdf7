package emu_test

import (
	"slices"
	"testing"
	"time"

	"meshemu/internal/testing/emutest"
)

// BenchmarkAThousandNodes needs about 4 GB, and limits of over 1,000 namespaces and open files.
func BenchmarkAThousandNodes(b *testing.B) {
	const nodes, grid = 1000, "topology = {kind = 'grid', rows = 10, cols = 100, spacing = 200}\n"
	timed := func(b *testing.B, desk *emutest.Desk, args ...string) {
		began := time.Now()
		desk.Must(args...)
		b.ReportMetric(time.Since(began).Seconds(), args[0]+"-s")
	}
	b.Run("lab", func(b *testing.B) {
		desk := emutest.NewBench(b)
		desk.NeedTUN()
		for b.Loop() {
			timed(b, desk, "up", desk.Write("grid.toml", grid+"protocol.name = 'static'"))
			b.ReportMetric(nodes*meanPSS(desk)/1e9, "PSS-GB")
			timed(b, desk, "down")
		}
	})
	b.Run("etx", func(b *testing.B) {
		desk := emutest.NewBench(b)
		args := withSettings(desk.Write("grid.toml", grid+`
warmup = "0s"
duration = "2s"
protocol = {name = "etx", linkstate = "oracle"}
flow = {from = "random", to = "random", count = 50, min_hops = 3, max_hops = 6, rate = "100kbps"}`))
		desk.Must(slices.Concat([]string{"simulate", "--out", "simulated"}, args)...)
		for b.Loop() {
			timed(b, desk, slices.Concat([]string{"emulate", "--clock", "virtual", "--out", "emulated"}, args)...)
		}
		if got, want := desk.Stored("emulated").Digest, desk.Stored("simulated").Digest; got != want {
			b.Errorf("the digest is %s, and simulate's %s", got, want)
		}
	})
}
