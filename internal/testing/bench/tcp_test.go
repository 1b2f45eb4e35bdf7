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

// BenchmarkTCPAgainstTheKernel sets a TCP flow beside iperf3 on the same mesh, and reports the ratio
// of their goodputs. Each setting is half a minute of real time, in several meshes at once.
func BenchmarkTCPAgainstTheKernel(b *testing.B) {
	const (
		seconds, meshes, seeds = 30, 3, 10
		tolerance              = 0.15
	)
	iperf3 := testenv.Tool(b, "iperf3")
	// With all seven attempts the MAC hides nearly every loss. With two, TCP loses 1% at each hop.
	links := []struct {
		name     string
		delivery float64
		attempts int
	}{{"clean", 1, 7}, {"lossy", 0.7, 7}, {"leaky", 0.9, 2}}
	for _, congestion := range []string{"cubic", "reno"} {
		for _, hops := range []int{1, 3} {
			for _, link := range links {
				b.Run(fmt.Sprintf("%s/%d-hop/%s", congestion, hops, link.name), func(b *testing.B) {
					mesh := fmt.Sprintf("warmup = '1s'\nduration = '%ds'\ndrain = '10s'\nprotocol.name = 'static'\nchannel.sense_hops = 3\nradio.attempts = %d\n", seconds, link.attempts)
					for i := 1; i <= hops; i++ {
						mesh += fmt.Sprintf("[[link]]\na = 'n%d'\nb = 'n%d'\ndelivery = %v\n", i, i+1, link.delivery)
					}
					desk := emutest.NewBench(b)
					desk.Write("kernel.toml", mesh+fmt.Sprintf(`
[[command]]
node = "last"
run = [%[1]q, "--server", "--json", "--one-off", "--interval", "1"]
start = "0s"
[[command]]
node = "first"
run = [%[1]q, "--client", "n%[2]d", "--congestion", %[3]q, "--time", "%[4]d"]
may_fail = true
`, iperf3, hops+1, congestion, seconds+1))
					var jobs []*emutest.Job
					for i := range meshes {
						jobs = append(jobs, desk.Start("emulate", "kernel.toml", "--out", fmt.Sprint(i), "--set", fmt.Sprint("seed=", i+1)))
					}
					var kernel, ours, faithful float64
					for i, job := range jobs {
						job.Expect(0)
						kernel += receivedMbps(b, desk.Read(fmt.Sprint(i, "/run-1/command-1.stdout")), seconds) / meshes
						if desk.Stored(fmt.Sprint(i)).Timing.Faithful {
							faithful++
						}
					}
					flow := fmt.Sprintf("[[flow]]\nfrom = 'first'\nto = 'last'\nkind = 'tcp'\ncongestion = %q\n", congestion)
					for i := range seeds {
						ours += simtest.Metric(b, simtest.Run(b, mesh+flow, fmt.Sprint("seed=", i+1)), "goodput_mbps") / seeds
					}
					b.ReportMetric(faithful, "faithful")
					b.ReportMetric(kernel, "kernel-Mb/s")
					b.ReportMetric(ours, "ours-Mb/s")
					b.ReportMetric(ours/kernel, "ratio")
					if math.Abs(ours/kernel-1) > tolerance {
						b.Errorf("%.3f Mb/s, and the kernel's TCP has %.3f, with %v of %d runs faithful", ours, kernel, faithful, meshes)
					}
				})
			}
		}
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
