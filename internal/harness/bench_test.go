package harness_test

import (
	"runtime"
	"testing"
	"time"

	"meshemu/internal/harness"
	"meshemu/internal/report"
	"meshemu/internal/scenario"
	"meshemu/internal/testenv"
	"meshemu/protocols/builtin"
)

// BenchmarkTwoCores reports how many times faster a sweep of 192 runs is on two cores than on one, from
// loading its scenario to writing its report. The target is 1.8. It needs two idle cores.
func BenchmarkTwoCores(b *testing.B) {
	if runtime.NumCPU() < 2 {
		b.Skip("needs two cores")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var whole, runs [3]time.Duration
	for b.Loop() {
		// Taking turns evens out a virtual machine's changes of speed.
		for _, cores := range []int{1, 2, 1, 2, 1, 2} {
			runtime.GOMAXPROCS(cores)
			all, running := timeSweep(b)
			whole[cores], runs[cores] = whole[cores]+all, runs[cores]+running
		}
	}
	b.ReportMetric(whole[1].Seconds()/whole[2].Seconds(), "speedup")
	b.ReportMetric(100*(1-runs[1].Seconds()/whole[1].Seconds()), "%-outside-runs")
}

func timeSweep(b *testing.B) (whole, runs time.Duration) {
	began := time.Now()
	sweep, err := scenario.Loader{Protocols: builtin.All(), BuiltIn: testenv.Experiments(b)}.Load("demo", "seeds=64")
	must(b, err)
	session, err := harness.Begin(sweep, harness.Simulation(0), harness.Options{Dir: b.TempDir()})
	must(b, err)
	defer session.Close()
	missing, err := session.Missing()
	must(b, err)
	running := time.Now()
	must(b, session.Carry(b.Context(), missing))
	runs = time.Since(running)
	summary, err := session.Finish()
	must(b, err)
	_, err = report.Write(session.Dir, summary)
	must(b, err)
	return time.Since(began), runs
}
