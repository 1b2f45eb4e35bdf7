package topologies_test

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"
)

// rowsOf fills a row with its number, the next, and a tenth of it, and writes so many between a head and a tail.
func rowsOf(head, row, tail string) func(int) string {
	return func(count int) string {
		var text strings.Builder
		for i := range count {
			text.WriteString(strings.NewReplacer("$i", fmt.Sprint(i), "$j", fmt.Sprint(i+1), "$t", fmt.Sprint(i/10), "$u", fmt.Sprint(i%10)).Replace(row))
		}
		return head + text.String() + tail
	}
}

// growing holds a way to write a file of any number of records, for each reader.
var growing = []struct {
	name    string
	change  options
	content func(records int) string
}{
	{"jsoninfo", nil, rowsOf(`{"topology": [`, `{"lastHopIP": "n$i", "destinationIP": "n$j", "linkQuality": 0.5, "neighborLinkQuality": 0.7},`, `{"lastHopIP": "a", "destinationIP": "b"}]}`)},
	{"txtinfo", nil, rowsOf("Table: Topology\nDest. IP\tLast hop IP\tLQ\tNLQ\tCost\n", "n$i\tn$j\t0.5\t0.7\t2.8\n", "")},
	{"batadv-vis", nil, rowsOf("", `{"primary": "n$i", "secondary": ["s$i"], "neighbors": [{"router": "s$i", "neighbor": "n$j", "metric": "1.5"}]}`+"\n", "")},
	{"DOT", nil, rowsOf("digraph topology {\n", `"n$i" -> "n$j" [label="1.5"];`+"\n", "}")},
	{"GML", nil, rowsOf("graph [\n", `node [ id $i label "n$i" ] edge [ source $i target $j pdr 0.5 ]`+"\n", "]")},
	{"CORE", nil, func(records int) string {
		return rowsOf(`<scenario><networks><network id="w" type="WIRELESS_LAN"/></networks><devices>`, `<device id="$i"><position x="$i00" y="0"/></device>`, "</devices>")(records) +
			rowsOf("<links>", `<link node1="w" node2="$i"/>`, "</links></scenario>")(records)
	}},
	{"Cooja", nil, rowsOf("<simconf><simulation><transmitting_range>15</transmitting_range>", `<mote><c><pos x="$i0" y="0"/></c><c><id>$i</id></c></mote>`, "</simulation></simconf>")},
	{"EEL", nil, rowsOf("", "$t nem:$u pathloss nem:10,8$u.$t\n", "")},
	{"wmediumd", nil, func(records int) string {
		return rowsOf("ifaces: { ids = [", `"s$i",`, "] }")(int(math.Sqrt(2 * float64(records))))
	}},
	{"TOSSIM", nil, rowsOf("", "gain $i $j -70\n", "")},
	{"k7 replayed", replayed, rowsOf("{}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n", "$t.5e-1,a,$u,11,-70,0.$t,100\n", "")},
	{"samples", nil, rowsOf("src,dst,sent,received\n", "a,b,10,$u\n", "")},
	{"matrix", nil, func(records int) string {
		side := int(math.Sqrt(float64(records)))
		return strings.Repeat(strings.Repeat("1 ", side)+"\n", side)
	}},
	{"GeoJSON", nil, rowsOf(`{"features": [`, `{"properties": {"name": "n$i"}, "geometry": {"type": "Point", "coordinates": [8.$i, 60]}},`, "{}]}")},
	{"GPX", nil, rowsOf("<gpx><trk><trkseg>", `<trkpt lat="60" lon="8.$i"><time>$i</time></trkpt>`, "</trkseg></trk></gpx>")},
	{"SUMO", nil, rowsOf("<fcd-export>", `<timestep time="$i"><vehicle id="v$t" x="$i" y="0"/></timestep>`, "</fcd-export>")},
	{"waypoints", nil, rowsOf("time,id,x,y\n", "$t,n$u,$i,0\n", "")},
	{"Cooja's moves", nil, rowsOf("", "$u $t.0 $i 0\n", "")},
	{"coordinates", nil, rowsOf("", "$i.5 7\n", "")},
}

// allocated returns all the bytes that a call allocates, which bounds what it holds at once.
func allocated(call func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	call()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestMemoryGrowsWithTheFile(t *testing.T) {
	for _, c := range growing {
		small, large := c.content(400), c.content(4000)
		mustParse(t, small, c.change) // the first makes the vocabulary
		if ratio := allocated(func() { mustParse(t, large, c.change) }) / allocated(func() { mustParse(t, small, c.change) }); ratio > 16 {
			t.Errorf("%s: ten times the records take %.1f times the memory", c.name, ratio)
		}
	}
}

// BenchmarkGrowth reads 50,000 records, and compares that with reading a tenth of them, as [BenchmarkLoad] does.
func BenchmarkGrowth(b *testing.B) {
	for _, c := range growing {
		b.Run(c.name, func(b *testing.B) {
			small, large := c.content(5000), c.content(50_000)
			load := func(content string) (took time.Duration, bytes float64) {
				debug.FreeOSMemory()
				start := cpuTime(b)
				bytes = allocated(func() { mustParse(b, content, c.change) })
				return cpuTime(b) - start, bytes
			}
			var times, ratios []float64
			for b.Loop() {
				tookSmall, bytesSmall := load(small)
				tookLarge, bytesLarge := load(large)
				times, ratios = append(times, float64(tookLarge)), append(ratios, float64(tookLarge)/float64(tookSmall))
				b.ReportMetric(bytesLarge/1e6, "MB/load")
				b.ReportMetric(bytesLarge/bytesSmall, "memory/tenth")
			}
			b.ReportMetric(median(times), "ns/op")
			b.ReportMetric(median(ratios), "time/tenth")
		})
	}
}

func median(samples []float64) float64 { return slices.Sorted(slices.Values(samples))[len(samples)/2] }
