package emu_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
	"meshemu/results"
)

// These benchmarks take seconds of wall time each, and want a quiet machine: use -benchtime 1x.

func BenchmarkUpAndDown(b *testing.B) {
	for _, nodes := range []int{100, 250} {
		b.Run(strconv.Itoa(nodes), func(b *testing.B) {
			desk := emutest.NewBench(b)
			desk.NeedTUN()
			scenario := desk.Write("grid.toml", fmt.Sprintf("topology = {kind = 'grid', rows = 10, cols = %d, spacing = 200}\nprotocol.name = 'static'", nodes/10))
			timed := func(args ...string) {
				began := time.Now()
				desk.Must(args...)
				b.ReportMetric(time.Since(began).Seconds(), args[0]+"-s")
			}
			for b.Loop() {
				timed("up", scenario)
				timed("down")
			}
		})
	}
}

// cell is so many saturated senders around one receiver.
func cell(senders int, standard string) string {
	scenario := fmt.Sprintf("topology = {kind = 'line', nodes = %d, spacing = 1}\nradio.standard = %q\nprotocol.name = 'static'\n", senders+1, standard)
	for sender := range senders {
		scenario += fmt.Sprintf("[[flow]]\nfrom = 'n%d'\nto = 'n1'\nstart = '0s'\n", sender+2)
	}
	return scenario
}

func experiment(b *testing.B, path string) string {
	return filepath.Join(testenv.Root(b), "experiments", path)
}

func withSettings(scenario string, settings ...string) []string {
	args := []string{scenario, "--overwrite", "--set", "seeds=1"}
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	return args
}

// raceTheClock runs a scenario in real time and in the simulator, and reports how they compare.
func raceTheClock(b *testing.B, desk *emutest.Desk, scenario string, warmup, duration time.Duration, settings ...string) (emulated *results.Run) {
	args := withSettings(scenario, append(settings, "warmup="+warmup.String(), "duration="+duration.String(), "drain=0s")...)
	desk.Must(slices.Concat([]string{"simulate", "--out", "simulated"}, args)...)
	for b.Loop() {
		job := desk.Start(slices.Concat([]string{"emulate", "--out", "real"}, args)...)
		time.Sleep(warmup + duration*9/10)
		b.ReportMetric(meanPSS(desk)/1e6, "PSS-MB/node")
		// This counts setting up and the report too.
		b.ReportMetric(job.Expect(0).CPU.Seconds()/(warmup+duration).Seconds(), "cores")
		emulated = desk.Stored("real")
	}
	faithful := 0.0
	if emulated.Timing.Faithful {
		faithful = 1
	}
	b.ReportMetric(faithful, "faithful")
	b.ReportMetric(emulated.Timing.LatenessP99.Seconds()*1000, "late-p99-ms")
	b.ReportMetric(emulated.Timing.Stalled.Seconds()*1000, "stalled-ms")
	b.ReportMetric(simtest.Metric(b, emulated, "goodput_mbps")/simtest.Metric(b, desk.Stored("simulated"), "goodput_mbps"), "goodput/simulate")
	return emulated
}

// meanPSS returns the proportional memory of a node's process, in bytes.
func meanPSS(desk *emutest.Desk) float64 {
	var total, nodes float64
	pss := regexp.MustCompile(`(?m)^Pss: +(\d+) kB`)
	for pid, line := range desk.Processes() {
		if !strings.HasPrefix(line, "meshemu node ") {
			continue
		}
		text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/smaps_rollup", pid))
		if match := pss.FindSubmatch(text); match != nil {
			kilobytes, _ := strconv.ParseFloat(string(match[1]), 64)
			total, nodes = total+kilobytes*1024, nodes+1
		}
	}
	return total / nodes
}

func BenchmarkRealTime(b *testing.B) {
	const warmup, duration = time.Second, 20 * time.Second
	b.Run("20 senders at 11Mbps", func(b *testing.B) {
		desk := emutest.NewBench(b)
		raceTheClock(b, desk, desk.Write("cell.toml", cell(20, "802.11b")), warmup, duration)
	})
	b.Run("5 senders at 54Mbps", func(b *testing.B) {
		desk := emutest.NewBench(b)
		raceTheClock(b, desk, desk.Write("cell.toml", cell(5, "802.11a")), warmup, duration)
	})
	b.Run("sor on 100 nodes", func(b *testing.B) {
		raceTheClock(b, emutest.NewBench(b), experiment(b, "sor/square.toml"), warmup, duration, "protocol.name=sor", "topology.width=500")
	})
	b.Run("nce-odmrp on 100 moving nodes", func(b *testing.B) {
		raceTheClock(b, emutest.NewBench(b), experiment(b, "nce-odmrp/speed.toml"), warmup, 3*duration, "protocol.name=nce-odmrp", "mobility.speed=[1, 50]", "channel.loss=0.1")
	})
	for name, table := range testenv.Surveys(b) {
		b.Run("etx on "+name, func(b *testing.B) {
			desk := emutest.NewBench(b)
			scenario := desk.Write("roofnet.toml", fmt.Sprintf("topology = {kind = 'file', path = %q}\nflow = [{from = 'random', to = 'random', count = 3, min_hops = 2, rate = '200kbps'}]",
				table))
			run := raceTheClock(b, desk, scenario, duration, duration, "protocol.probe.interval=250ms")
			b.ReportMetric(simtest.Metric(b, run, "delivery_ratio"), "delivery")
			b.ReportMetric(linkError(run), "link-error-sigmas")
		})
	}
}

// linkError returns how far the links' deliveries, collisions aside, lie from the topology's: the root
// mean square, in standard errors. Chance alone gives 1.
func linkError(run *results.Run) float64 {
	var squares, links float64
	for _, link := range run.Links {
		tries, p := float64(link.Received+link.Losses["channel"]), link.Expected
		if variance := tries * p * (1 - p); variance > 1 {
			miss := float64(link.Received) - tries*p
			squares, links = squares+miss*miss/variance, links+1
		}
	}
	return math.Sqrt(squares / links)
}

func BenchmarkVirtualClock(b *testing.B) {
	const duration = 20 * time.Second
	desk := emutest.NewBench(b)
	args := withSettings(experiment(b, "sor/line.toml"), "protocol.name=sor", "topology.nodes=20", "duration="+duration.String())
	for b.Loop() {
		desk.Must(append([]string{"emulate", "--clock", "virtual", "--out", "out"}, args...)...)
	}
	b.ReportMetric(float64(b.N)*duration.Seconds()/b.Elapsed().Seconds(), "times-real-time")
}

func BenchmarkIperfAgainstTheBuiltInFlow(b *testing.B) {
	iperf := testenv.Tool(b, "iperf3")
	const mesh = `
warmup = "12s"
duration = "15s"
drain = "1s"
link = [{a = "n1", b = "n2", delivery = 0.9}, {a = "n2", b = "n3", delivery = 0.9}, {a = "n3", b = "n4", delivery = 0.9}]
`
	// Both sources offer more than the mesh can carry.
	const flow = `flow = [{from = "n1", to = "n4", rate = "3Mbps", size = 1400}]`
	commands := fmt.Sprintf(`command = [
  {node = "n4", run = [%[1]q, "--server", "--format", "k"], start = "0s"},
  {node = "n1", run = [%[1]q, "--client", "n4", "--udp", "--bitrate", "3M", "--length", "1400", "--time", "60"]},
]`, iperf)
	for _, protocol := range []string{"etx", "sor"} {
		b.Run(protocol, func(b *testing.B) {
			desk := emutest.NewBench(b)
			desk.NeedTUN()
			for b.Loop() {
				for name, traffic := range map[string]string{"flow": flow, "iperf": commands} {
					desk.Must(append([]string{"emulate", "--out", name}, withSettings(desk.Write(name+".toml", mesh+traffic), "protocol.name="+protocol)...)...)
				}
			}
			const seconds = 14
			intervals := regexp.MustCompile(`([0-9.]+) Kbits/sec`).FindAllStringSubmatch(desk.Read("iperf/run-1/command-1.stdout"), seconds)
			var kbps float64
			for _, interval := range intervals {
				rate, _ := strconv.ParseFloat(interval[1], 64)
				kbps += rate / float64(len(intervals))
			}
			b.ReportMetric(kbps/1000/simtest.Metric(b, desk.Stored("flow"), "goodput_mbps"), "iperf/flow")
		})
	}
}

// BenchmarkDaemons runs babeld, with its own timers, on the virtual clock. Setting up and the report count too.
func BenchmarkDaemons(b *testing.B) {
	testenv.Tool(b, "babeld")
	for _, grid := range [][2]int{{2, 5}, {10, 10}} {
		b.Run(strconv.Itoa(grid[0]*grid[1]), func(b *testing.B) {
			const length = 3 * time.Minute
			desk := emutest.NewBench(b)
			scenario := desk.Write("grid.toml", fmt.Sprintf(`
topology = {kind = "grid", rows = %d, cols = %d, spacing = 200}
protocol.name = "external"
flow = [{from = "first", to = "last", rate = "10pps", size = 200}]`, grid[0], grid[1]))
			args := withSettings(scenario, "warmup=1min", "duration=2min", "drain=0s")
			for b.Loop() {
				began := time.Now()
				cpu := desk.Start(slices.Concat([]string{"emulate", "--clock", "virtual", "--out", "out"}, args)...).Expect(0).CPU
				b.ReportMetric(length.Seconds()/time.Since(began).Seconds(), "x-real-time")
				b.ReportMetric(length.Seconds()/cpu.Seconds(), "s/CPU-s")
			}
			flow := desk.Stored("out").Flows[0]
			b.ReportMetric(float64(flow.Delivered)/float64(flow.Sent), "delivery")
		})
	}
}
