package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/simtest"
)

// ns3 builds the peer program that $NS3 names, unless that is a program already.
func ns3(b *testing.B) string {
	source := os.Getenv("NS3")
	if source == "" {
		b.Skip("needs NS3=PATH, the ns-3 program to compare with")
	}
	if filepath.Ext(source) != ".cc" {
		return source
	}
	program := filepath.Join(b.TempDir(), "ns3")
	args := []string{"-std=c++17", "-O2", source, "-o", program}
	for _, library := range strings.Fields("wifi internet traffic-control propagation mobility network core") {
		args = append(args, "-lns3-"+library)
	}
	if output, err := exec.CommandContext(b.Context(), "g++", args...).CombinedOutput(); err != nil {
		b.Fatalf("building it needs Debian's libns3-dev and libgsl-dev: %v\n%s", err, output)
	}
	return program
}

const reference = `
warmup = "1s"
drain = "0s"
channel.range = 1.5
radio.queue = 500
protocol.name = "static"
`

// Our CPU time is the whole command's, from reading the scenario to writing the report.
func BenchmarkAgainstNS3(b *testing.B) {
	peer := ns3(b)
	for _, row := range []struct{ name, flags, scenario string }{
		{"cell", "--topo=cell --n=50", "topology = {nodes = 51, spacing = 0.01}\nflow = {from = 'random', to = 'n1', count = 50}"},
		{"grid", "--topo=grid --n=10 --hops=9", "topology = {rows = 10, cols = 10, spacing = 1}\nflow = {each_row = true}"},
	} {
		b.Run(row.name, func(b *testing.B) {
			const seconds = 600
			desk := emutest.NewBench(b)
			scenario := desk.Write("s.toml", reference+row.scenario)
			for b.Loop() {
				output, err := exec.CommandContext(b.Context(), peer, strings.Fields(row.flags+" --warmup=1 --measure=10")...).Output()
				if err != nil {
					b.Fatal(err)
				}
				theirs := func(name string) float64 {
					value, _ := strconv.ParseFloat(string(regexp.MustCompile(`\b` + name + `=([0-9.]+)`).FindSubmatch(output)[1]), 64)
					return value
				}
				ours := simulate(desk, scenario, "duration="+strconv.Itoa(seconds)+"s")
				b.ReportMetric(1000*theirs("cpu_per_s"), "ns3-CPU-ms/s")
				b.ReportMetric(1000*ours.cpu.Seconds()/(seconds+1), "CPU-ms/s")
				b.ReportMetric(theirs("cpu_per_s")*(seconds+1)/ours.cpu.Seconds(), "times-faster")
				b.ReportMetric(simtest.Metric(b, ours.Run, "goodput_mbps")/theirs("mbps"), "goodput/ns3")
			}
		})
	}
}
