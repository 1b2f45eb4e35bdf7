package bench

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
)

// BenchmarkTCPAgainstTheKernel sets a TCP flow beside iperf3 on the same meshes, and reports the ratio
// of their goodputs. The kernel's runs are in real time, and a loaded host lowers their goodput.
func BenchmarkTCPAgainstTheKernel(b *testing.B) {
	for _, congestion := range []string{"cubic", "reno"} {
		for _, hops := range []int{1, 3} {
			// With all seven attempts the MAC hides nearly every loss. With two, TCP loses 1% at each hop.
			for _, c := range []tcpContest{{name: "clean", delivery: 1, attempts: 7}, {name: "lossy", delivery: 0.7, attempts: 7}, {name: "leaky", delivery: 0.9, attempts: 2}} {
				c.hops, c.congestion = hops, congestion
				b.Run(fmt.Sprintf("%s/%d-hop/%s", congestion, hops, c.name), func(b *testing.B) {
					desk := emutest.NewBench(b)
					for _, job := range c.start(b, desk) {
						job.Expect(0)
					}
					c.judge(b, desk)
				})
			}
		}
	}
}

const contestSeconds, kernelRuns, ownRuns = 20, 2, 10

// tcpContest is one setting of the comparison.
type tcpContest struct {
	name, congestion string
	hops, attempts   int
	delivery         float64
}

func (c *tcpContest) mesh() string {
	text := fmt.Sprintf("warmup = '1s'\nduration = '%ds'\ndrain = '2s'\nprotocol.name = 'static'\nchannel.sense_hops = 3\nradio.attempts = %d\n", contestSeconds, c.attempts)
	for i := 1; i <= c.hops; i++ {
		text += fmt.Sprintf("[[link]]\na = 'n%d'\nb = 'n%d'\ndelivery = %v\n", i, i+1, c.delivery)
	}
	return text
}

func (c *tcpContest) start(b *testing.B, desk *emutest.Desk) (jobs []*emutest.Job) {
	scenario := desk.Write(c.name+".toml", c.mesh()+fmt.Sprintf(`
[[command]]
node = "last"
run = [%[1]q, "--server", "--json", "--one-off"]
start = "0s"
[[command]]
node = "first"
run = [%[1]q, "--client", "n%[2]d", "--congestion", %[3]q, "--time", "0"]
`, testenv.Tool(b, "iperf3"), c.hops+1, c.congestion))
	for i := range kernelRuns {
		jobs = append(jobs, desk.Start("emulate", scenario, "--out", fmt.Sprint(c.name, i), "--set", fmt.Sprint("seed=", i+1)))
	}
	return jobs
}

func (c *tcpContest) judge(b *testing.B, desk *emutest.Desk) {
	const tolerance = 0.15
	var kernel, ours, faithful float64
	for i := range kernelRuns {
		kernel += receivedMbps(b, desk.Read(fmt.Sprint(c.name, i, "/run-1/command-1.stdout")), contestSeconds) / kernelRuns
		if desk.Stored(fmt.Sprint(c.name, i)).Timing.Faithful {
			faithful++
		}
	}
	flow := fmt.Sprintf("[[flow]]\nfrom = 'first'\nto = 'last'\nkind = 'tcp'\ncongestion = %q\n", c.congestion)
	for i := range ownRuns {
		ours += simtest.Metric(b, simtest.Run(b, c.mesh()+flow, fmt.Sprint("seed=", i+1)), "goodput_mbps") / ownRuns
	}
	b.ReportMetric(kernel, "kernel-Mb/s")
	b.ReportMetric(ours, "ours-Mb/s")
	b.ReportMetric(ours/kernel, "ratio")
	b.ReportMetric(faithful, "faithful")
	if math.Abs(ours/kernel-1) > tolerance {
		b.Errorf("%.3f Mb/s, and the kernel's TCP has %.3f, with %v of %d runs faithful", ours, kernel, faithful, kernelRuns)
	}
}

// receivedMbps returns the goodput of the first seconds in the report of iperf3's server.
func receivedMbps(b *testing.B, text string, seconds int) float64 {
	b.Helper()
	var report struct {
		Intervals []struct {
			Sum struct{ Bytes, Seconds float64 }
		}
	}
	if err := json.Unmarshal([]byte(text), &report); err != nil || len(report.Intervals) < seconds {
		b.Fatalf("%v in\n%s", err, text)
	}
	var bytes, took float64
	for _, interval := range report.Intervals[:seconds] {
		bytes, took = bytes+interval.Sum.Bytes, took+interval.Sum.Seconds
	}
	return 8 * bytes / took / 1e6
}
