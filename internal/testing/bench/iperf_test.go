package bench

import (
	"fmt"
	"regexp"
	"strconv"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
)

// iperf3 sends over one link in real time, and a built-in flow of the same kind in the simulator.
func BenchmarkIperfOverOneLink(b *testing.B) {
	const seconds = 5
	iperf := testenv.Tool(b, "iperf3")
	for _, row := range []struct {
		standard                  string
		width, streams, mcs, mbps int
	}{
		{"n", 20, 1, 7, 65}, {"n", 40, 1, 7, 135}, {"n", 40, 2, 7, 270}, {"ac", 80, 1, 9, 390}, {"ac", 80, 2, 9, 780},
	} {
		mesh := fmt.Sprintf(`warmup = "1s"
duration = "%ds"
drain = "0s"
topology = {kind = "line", nodes = 2, spacing = 2}
channel.model = "physical"
protocol.name = "static"
radio = {standard = "802.11%s", width = %d, streams = %d, mcs = %d}
`, seconds+2, row.standard, row.width, row.streams, row.mcs)
		for _, kind := range []struct{ name, flags, flow string }{
			{"udp", fmt.Sprintf(`, "--udp", "--length", "1400", "--bitrate", "%dM"`, row.mbps), "saturate"},
			{"tcp", `, "--congestion", "cubic"`, "tcp"},
		} {
			b.Run(fmt.Sprintf("%dMbps/%s", row.mbps, kind.name), func(b *testing.B) {
				desk := emutest.NewBench(b)
				desk.NeedTUN()
				commands := fmt.Sprintf(`command = [
  {node = "n2", run = [%[1]q, "--server", "--format", "k", "--forceflush"], start = "0s"},
  {node = "n1", run = [%[1]q, "--client", "n2", "--time", "60"%s]},
]`, iperf, kind.flags)
				for b.Loop() {
					desk.Run("emulate", desk.Write("iperf.toml", mesh+commands), "--out", "iperf", "--overwrite")
				}
				// The first second holds the start of the connection.
				intervals := regexp.MustCompile(`([0-9.]+) Kbits/sec`).FindAllStringSubmatch(desk.Read("iperf/run-1/command-1.stdout"), seconds+1)
				if len(intervals) <= seconds {
					b.Fatalf("iperf3 reported %d seconds", len(intervals))
				}
				var mbps float64
				for _, interval := range intervals[1:] {
					kbps, _ := strconv.ParseFloat(interval[1], 64)
					mbps += kbps / 1000 / seconds
				}
				simulated := simtest.Run(b, mesh+fmt.Sprintf("flow = {from = 'n1', to = 'n2', kind = %q}", kind.flow))
				timing := desk.Stored("iperf").Timing
				b.ReportMetric(mbps, "Mb/s")
				b.ReportMetric(mbps/simtest.Metric(b, simulated, "goodput_mbps"), "iperf/simulate")
				b.ReportMetric(timing.LatenessP99.Seconds()*1000, "p99-late-ms")
				b.ReportMetric(map[bool]float64{true: 1}[timing.Faithful], "faithful")
			})
		}
	}
}
