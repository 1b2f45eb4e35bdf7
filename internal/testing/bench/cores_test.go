package bench

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"meshemu/internal/testing/emutest"
)

// BenchmarkTwoCores reports how many times faster a sweep of 192 runs is on two cores than on one. Its
// two halves as separate one-core commands share nothing, so they show what the host's two cores can give.
func BenchmarkTwoCores(b *testing.B) {
	if runtime.NumCPU() < 2 {
		b.Skip("needs two cores")
	}
	desk := emutest.NewBench(b)
	seconds := func(commands, cores int) float64 {
		began := time.Now()
		var jobs []*emutest.Job
		for i := range commands {
			job := desk.Prepare(desk.Program(), "simulate", "demo", "--set", fmt.Sprint("seeds=", 64/commands), "--out", fmt.Sprint(i), "--overwrite", "--quiet")
			job.Env = append(job.Env, fmt.Sprint("GOMAXPROCS=", cores))
			jobs = append(jobs, job.Begin())
		}
		for _, job := range jobs {
			job.Expect(0)
		}
		return time.Since(began).Seconds()
	}
	var one, two, apart float64
	for b.Loop() {
		// Taking turns evens out a virtual machine's changes of speed.
		for range 5 {
			one, two, apart = one+seconds(1, 1), two+seconds(1, 2), apart+seconds(2, 1)
		}
	}
	b.ReportMetric(one/two, "speedup")
	b.ReportMetric(one/apart, "speedup-of-two-commands")
}
