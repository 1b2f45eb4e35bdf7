package harness_test

import (
	"regexp"
	"strconv"
	"syscall"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

const small = `
warmup = "5s"
duration = "3s"
drain = "0s"
topology = {kind = "line", nodes = 3, spacing = 200}
flow = [{from = "n1", to = "n2", rate = "10pps"}]
`

func withSets(args []string, sets ...string) []string {
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	return args
}

// capped runs meshemu under a limit of 3 GB on its address space.
func (d desk) capped(args ...string) *emutest.Job {
	return d.Prepare(testenv.Tool(d.t, "prlimit"), append([]string{"--as=3000000000", d.Program()}, args...)...).Begin()
}

func startWith(d *emutest.Desk, environment []string, args ...string) *emutest.Job {
	job := d.Prepare(d.Program(), args...)
	job.Env = append(job.Env, environment...)
	return job.Begin()
}

func TestSmallScenariosWithGreatCostsAreRefusedByKey(t *testing.T) {
	d := newDesk(t)
	d.Write("small.toml", small)
	for _, row := range []struct {
		command, key string
		sets         []string
	}{
		{"simulate", "topology.nodes", []string{`topology={kind = "random", nodes = 2000, width = 100}`}},
		{"check", "topology.nodes", []string{`topology={kind = "random", nodes = 60000, width = 100}`}},
		{"simulate", "topology.nodes", []string{"topology.nodes=60000"}},
		{"simulate", "topology.nodes", []string{"topology.nodes=60000", "protocol.name=olsr"}},
		{"simulate", "topology.nodes", []string{"sweep.topology.nodes=[3, 60000]"}},
		{"emulate", "radio.queue", []string{"radio.queue=1000000", "flow.rate=100000pps", "flow.count=100", "flow.from=random", "topology.nodes=100", "duration=1min"}},
		{"simulate", "radio.queue", []string{"radio.queue=1000000", "flow.rate=100000pps", "duration=30s"}},
		{"simulate", "flow[1]", []string{"topology.nodes=1600", "protocol.name=odmrp", `flow=[{from = "n1", receivers = 1500, count = 10000}]`}},
	} {
		args := []string{row.command, "small.toml"}
		if row.command != "check" {
			args = append(args, "--out", "never")
		}
		d.capped(withSets(args, row.sets...)...).Expect(2, row.key, "of memory")
	}
	if exists(d.Path("never")) {
		t.Error("a refused scenario made its folder")
	}
	// What only a run would need is no reason to refuse the file, which may be meant for another machine.
	d.capped("check", "small.toml", "--set", "topology.nodes=60000").Expect(0, "too much for", "ulimit -v")
	d.capped(withSets([]string{"simulate", "small.toml"}, "topology.nodes=20000", "protocol.name=static")...).Expect(0)
}

func TestJobsAreFittedToMemory(t *testing.T) {
	d := newDesk(t)
	d.Write("small.toml", small)
	d.Write("hold", "")
	sets := []string{"protocol.name=gated", "seeds=4", "radio.queue=20000", "flow.rate=10000pps"}
	for memory, atOnce := range map[string]int{"150MB": 1, "10GB": 4} {
		job := startWith(d.Desk, []string{"MESHEMU_MEMORY_LIMIT=" + memory}, withSets([]string{"simulate", "small.toml", "--trace", "-j4", "--out", memory}, sets...)...)
		started := func(run int) bool { return exists(d.Path(memory + "/run-" + strconv.Itoa(run))) }
		emutest.Eventually(t, "the runs have started", func() bool { return started(atOnce) })
		// The runs are stuck in their protocol's constructor, and heed no context.
		d.Signal(job.Process.Pid, syscall.SIGINT)
		outcome := job.Expect(1, "interrupted", "--resume")
		if started(atOnce+1) || containsAny(outcome.Stderr, "go 1 at a time") != (atOnce == 1) {
			t.Errorf("in %s, want %d at once:\n%s", memory, atOnce, outcome.Stderr)
		}
	}
	startWith(d.Desk, []string{"MESHEMU_MEMORY_LIMIT=lots"}, "simulate", "small.toml").Expect(2, "$MESHEMU_MEMORY_LIMIT")
}

func TestARunThatOutgrowsItsEstimateIsStoppedWithAnError(t *testing.T) {
	d := newDesk(t)
	d.Write("small.toml", small)
	d.Write("leak", "")
	outcome := d.capped("simulate", "small.toml", "--set", "protocol.name=gated").Expect(1, "out of memory: the runs outgrew", "--resume")
	if containsAny(outcome.Stderr, "goroutine") {
		t.Error(outcome.Stderr)
	}
}

// BenchmarkMemoryEstimate reports the estimate over the peak of resident memory, beyond that of the smallest
// run, with the collector kept tight.
func BenchmarkMemoryEstimate(b *testing.B) {
	d := emutest.NewBench(b)
	d.Write("small.toml", small)
	peak := func(sets ...string) float64 {
		job := startWith(d, []string{"GOGC=30"}, withSets([]string{"simulate", "small.toml"}, sets...)...)
		job.Expect(0)
		return float64(job.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
	}
	least := peak()
	for name, sets := range map[string][]string{
		"dense":     {`topology={kind = "random", nodes = 400, width = 100}`, "warmup=1s", "duration=1s"},
		"line":      {"topology.nodes=1500", "protocol.name=olsr"},
		"static":    {"topology.nodes=20000", "protocol.name=static"},
		"queue":     {"radio.queue=50000", "flow.rate=100000pps"},
		"receivers": {`topology={kind = "grid", rows = 15, cols = 15}`, "protocol.name=odmrp", `flow=[{from = "n1", receivers = 200, count = 200, rate = "0.3pps"}]`},
	} {
		b.Run(name, func(b *testing.B) {
			refusal := startWith(d, []string{"MESHEMU_MEMORY_LIMIT=1KB"}, withSets([]string{"simulate", "small.toml"}, sets...)...).Expect(2).Stderr
			estimate, err := strconv.ParseFloat(regexp.MustCompile(`about (\d+) MB`).FindStringSubmatch(refusal)[1], 64)
			must(b, err)
			b.ReportMetric(estimate, "MB")
			b.ReportMetric(estimate/(peak(sets...)-least), "estimate/peak")
		})
	}
}
