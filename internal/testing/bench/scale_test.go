package bench

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"testing"
	"time"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/simtest"
	"meshemu/results"
)

func TestMain(m *testing.M) { emutest.Main(m) }

// spent is a run, and what its whole command cost.
type spent struct {
	*results.Run
	cpu       time.Duration
	megabytes float64
}

func withSettings(args []string, settings []string) []string {
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	return args
}

func simulate(desk *emutest.Desk, scenario string, settings ...string) spent {
	job := desk.Start(withSettings([]string{"simulate", scenario, "--out", "out", "--overwrite", "--quiet"}, settings)...)
	megabytes := peakMemory(job.Process.Pid)
	cpu := job.Expect(0).CPU
	return spent{desk.Stored("out"), cpu, megabytes}
}

// peakMemory watches a process until it ends. The kernel's own figure for a finished child is no
// use here, since it is never below what the parent held.
func peakMemory(pid int) (megabytes float64) {
	peak := regexp.MustCompile(`VmHWM:\s*(\d+) kB`)
	for ; ; time.Sleep(5 * time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		match := peak.FindSubmatch(status)
		if match == nil {
			return megabytes
		}
		kilobytes, _ := strconv.ParseFloat(string(match[1]), 64)
		megabytes = kilobytes / 1024
	}
}

// Every node has about 20 neighbours, and one node in twenty sends over two or three hops.
func BenchmarkTenTimesTheNodes(b *testing.B) {
	desk := emutest.NewBench(b)
	scenario := desk.Write("s.toml", `
warmup = "0s"
drain = "0s"
channel.model = "shadowing"
protocol.linkstate = "oracle"
flow = {from = "random", to = "random", min_hops = 2, max_hops = 3, rate = "100kbps"}
`)
	perFrame := func(nodes int, duration string) (microseconds, megabytes float64) {
		s := simulate(desk, scenario, "duration="+duration, fmt.Sprint("flow.count=", nodes/20),
			fmt.Sprintf("topology={nodes=%d, width=%.0f}", nodes, 100*math.Sqrt(float64(nodes))))
		return float64(s.cpu.Microseconds()) / simtest.Metric(b, s.Run, "transmissions"), s.megabytes
	}
	for b.Loop() {
		small, _ := perFrame(1000, "60s")
		large, megabytes := perFrame(10_000, "60s")
		b.ReportMetric(small, "us/frame-at-1000")
		b.ReportMetric(large/small, "CPU/frame-growth")
		b.ReportMetric(megabytes, "peak-MB")
	}
}

func BenchmarkTenTimesTheDuration(b *testing.B) {
	for _, protocol := range []string{"etx", "sor"} {
		b.Run(protocol, func(b *testing.B) {
			desk := emutest.NewBench(b)
			for b.Loop() {
				short := simulate(desk, "demo", "protocol.name="+protocol, "duration=100s")
				long := simulate(desk, "demo", "protocol.name="+protocol, "duration=1000s")
				b.ReportMetric(short.megabytes, "peak-MB")
				b.ReportMetric(long.megabytes/short.megabytes, "peak-growth")
			}
		})
	}
}
