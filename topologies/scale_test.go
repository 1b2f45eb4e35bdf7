package topologies_test

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"meshemu/internal/rng"
	"meshemu/protocols"
	"meshemu/topologies"
	"meshemu/topologies/internal/export"
	"meshemu/topologies/internal/survey"
)

func numbered(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

// pastLimits holds files that are each just past one limit.
var pastLimits = []struct {
	limit, format string
	content       func() string
}{
	{"nodes", "table", func() string { return numbered(survey.MaxNodes, "hub n%d\n") }},
	{"nodes", "JSON", func() string { return `{"nodes": [` + numbered(survey.MaxNodes, `{"id": %d},`) + `{"id": "last"}]}` }},
	{"nodes", "GraphML", func() string { return "<graphml><graph>" + numbered(survey.MaxNodes+1, `<node id="%d"/>`) }},
	{"nodes", "ns-2", func() string { return numbered(survey.MaxNodes+1, "$node_(%d) set X_ 0\n") }},
	{"nodes", "BonnMotion", func() string { return strings.Repeat("0.0 1 1\n", survey.MaxNodes+1) }},
	{"links", "table", func() string { return strings.Repeat("1 2\n", survey.MaxLinks+1) }},
	{"links", "JSON", func() string {
		return `{"links": [` + strings.Repeat(`{"source": 1, "target": 2, "source_tq": 0.5},`, survey.MaxLinks+1)
	}},
	{"links", "GraphML", func() string {
		return "<graphml><graph>" + strings.Repeat(`<edge source="1" target="2"/>`, survey.MaxLinks+1)
	}},
	{"waypoints", "ns-2", func() string { return strings.Repeat("$ns_ at 1 \"$n(0) setdest 1 1 1\"\n", survey.MaxWaypoints+1) }},
	{"waypoints", "BonnMotion", func() string { return strings.Repeat("0 1 1 ", survey.MaxWaypoints+1) }},
	{"nesting", "JSON", func() string { return strings.Repeat(`{"a":`, survey.MaxNesting+1) }},
	{"nesting", "GraphML", func() string { return "<graphml>" + strings.Repeat("<a>", survey.MaxNesting) }},
	{"nesting", "GML", func() string { return strings.Repeat("graph [ ", survey.MaxNesting+1) }},
	{"nesting", "DOT", func() string { return "graph " + strings.Repeat("{", survey.MaxNesting+1) }},
	{"nesting", "wmediumd", func() string { return "ifaces: { ids = " + strings.Repeat("(", survey.MaxNesting+1) }},
	{"links", "DOT", func() string { return "graph { {" + numbered(800, "a%d ") + "} -- {" + numbered(800, "b%d ") + "} }" }},
	{"links", "wmediumd", func() string { return "ifaces: { ids = [" + numbered(1001, `"s%d",`) + "] }" }},
	{"columns", "table", func() string { return "source,target" + strings.Repeat(",more", survey.MaxColumns) }},
	{"columns", "GraphML", func() string { return "<graphml" + numbered(survey.MaxColumns+1, ` a%d=""`) + "/>" }},
	{"bit rates", "table", func() string { return "from,to,rate,pdr\n" + numbered(survey.MaxRates+1, "a,b,1%d,1\n") }},
}

func TestInputPastALimitIsRefusedByName(t *testing.T) {
	for _, c := range pastLimits {
		_, err := parse(c.content(), nil)
		wantRefusal(t, err, "past the limit on "+c.limit)
	}
}

// cpuTime stands in for the wall clock, which other programs disturb.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func BenchmarkRefusal(b *testing.B) {
	for _, c := range pastLimits {
		b.Run(c.limit+"/"+c.format, func(b *testing.B) {
			content := c.content()
			b.ReportAllocs()
			start := cpuTime(b)
			for b.Loop() {
				if _, err := parse(content, nil); err == nil {
					b.Fatal("accepted")
				}
			}
			b.ReportMetric(float64(cpuTime(b)-start)/float64(b.N), "ns/op")
		})
	}
}

// largeMesh has five links for each node.
func largeMesh(nodes int) *topologies.Topology {
	stream := rng.New(1, "large mesh")
	mesh := &topologies.Topology{Explicit: true}
	for i := range nodes {
		position := topologies.Point{X: stream.Between(0, 1e4), Y: stream.Between(0, 1e4)}
		mesh.Nodes = append(mesh.Nodes, topologies.Node{Name: fmt.Sprint("node-", i), Position: position, Placed: true})
		for _, step := range []int{1, 7, 31, 101, 331} {
			mesh.Links = append(mesh.Links, topologies.Link{
				A: protocols.NodeID(i), B: protocols.NodeID((i + step) % nodes), Delivery: stream.Float64(), Reverse: stream.Float64(),
			})
		}
	}
	return mesh
}

// BenchmarkLoad reads 10,000 nodes and 50,000 links, and compares that with reading a tenth of them.
// It reports all the memory that a load allocates, which bounds what it holds at once.
//
// In a new process, a load must have the kernel map every page that it uses, and so it must here for
// time/tenth. For warm-time/tenth the small loads follow each other, and reuse the same few pages.
func BenchmarkLoad(b *testing.B) {
	const smallLoads = 10
	for _, format := range slices.DeleteFunc(export.Names(), func(name string) bool { return name == "scenario" }) {
		b.Run(format, func(b *testing.B) {
			large, _ := encode(largeMesh(10_000), format)
			small, _ := encode(largeMesh(1000), format)
			load := func(content string, times int) (time.Duration, float64) {
				var before, after runtime.MemStats
				debug.FreeOSMemory()
				runtime.ReadMemStats(&before)
				start := cpuTime(b)
				for range times {
					mustParse(b, content, nil)
				}
				took := cpuTime(b) - start
				runtime.ReadMemStats(&after)
				return took / time.Duration(times), float64(after.TotalAlloc-before.TotalAlloc) / float64(times)
			}
			var times, ratios, warmRatios []float64
			for b.Loop() {
				tookLarge, bytesLarge := load(large, 1)
				tookWarm, bytesSmall := load(small, smallLoads)
				var tookSmall time.Duration
				for range smallLoads {
					took, _ := load(small, 1)
					tookSmall += took / smallLoads
				}
				times = append(times, float64(tookLarge))
				ratios, warmRatios = append(ratios, float64(tookLarge)/float64(tookSmall)), append(warmRatios, float64(tookLarge)/float64(tookWarm))
				b.ReportMetric(bytesLarge/1e6, "MB/load")
				b.ReportMetric(bytesLarge/bytesSmall, "memory/tenth")
			}
			b.ReportMetric(median(times), "ns/op")
			b.ReportMetric(median(ratios), "time/tenth")
			b.ReportMetric(median(warmRatios), "warm-time/tenth")
		})
	}
}

func BenchmarkGenerate(b *testing.B) {
	d := randomSquare(10_000, 10_000)
	d.Topology.Connected, d.Topology.MinSpacing, d.Topology.MaxLinks = true, 50, 8
	for b.Loop() {
		mustBuild(b, d, 1, nil)
	}
}
