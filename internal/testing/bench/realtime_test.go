package bench

import (
	"slices"
	"strconv"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

// Each paper's protocol runs in real time and in the simulator, over the same seeds.
func BenchmarkPapersInRealTime(b *testing.B) {
	compare := func(b *testing.B, scenario string, settings ...string) {
		desk := emutest.NewBench(b)
		goodput := func(way string) (sum float64) {
			desk.Must(withSettings([]string{way, scenario, "--out", way, "--overwrite"}, settings)...)
			for _, mbps := range numbers(desk.Column(way+"/runs.csv", "goodput_mbps")) {
				sum += mbps
			}
			return sum
		}
		for b.Loop() {
			b.ReportMetric(goodput("emulate")/goodput("simulate"), "goodput/simulate")
			runs := desk.Column("emulate/runs.csv", "faithful")
			b.ReportMetric(float64(len(runs)), "runs")
			b.ReportMetric(float64(len(slices.DeleteFunc(runs, func(cell string) bool { return cell != "true" }))), "faithful")
			lateness := numbers(desk.Column("emulate/runs.csv", "lateness_p99_ms"))
			b.ReportMetric(slices.Min(lateness), "least-p99-ms")
			b.ReportMetric(slices.Max(lateness), "most-p99-ms")
		}
	}
	b.Run("sor on the line of 20", func(b *testing.B) {
		compare(b, "sor/line", "protocol.name=sor", "topology.nodes=20", "seeds=3")
	})
	b.Run("sor on 100 nodes", func(b *testing.B) {
		compare(b, "sor/square", "protocol.name=sor", "topology.width=500", "duration=20s", "seeds=6")
	})
	b.Run("cancar in Scenario II", func(b *testing.B) {
		compare(b, "cancar/scenario-2", "warmup=100s", "duration=60s", "seeds=1")
	})
	for name, table := range testenv.Surveys(b) {
		b.Run("opencoding on "+name, func(b *testing.B) {
			compare(b, "opencoding/roofnet", "scheme=opencoding", "topology={path="+strconv.Quote(table)+"}", "duration=100s", "seeds=1")
		})
	}
}

func numbers(cells []string) []float64 {
	values := make([]float64, len(cells))
	for i, cell := range cells {
		values[i], _ = strconv.ParseFloat(cell, 64)
	}
	return values
}
