package linkem_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"meshemu/internal/testing/simtest"
)

// radioCase is one setting of ns-3's stock radio. rate is in Mb/s under "a", an MCS under "n" and
// "ac", or "minstrel".
type radioCase struct {
	layout         string
	nodes          int
	spacing        float64
	standard       string
	width, streams int
	rate           string
	aggregate      bool
	fading         float64
	payload        int
}

func (c radioCase) scenario(kind string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "warmup = '2s'\ndrain = '0s'\nprotocol.name = 'static'\nchannel = {model = 'physical', physical.fading_m = %v}\n", c.fading)
	fmt.Fprintf(&text, "[radio]\nqueue = 500\nstandard = '802.11%s'\n", c.standard)
	switch {
	case c.rate == "minstrel":
		text.WriteString("rate_control = 'minstrel'\n")
	case c.standard == "a":
		fmt.Fprintf(&text, "rate = '%sMbps'\n", c.rate)
	default:
		fmt.Fprintf(&text, "mcs = %s\n", c.rate)
	}
	if c.standard != "a" {
		fmt.Fprintf(&text, "width = %d\nstreams = %d\naggregate = %v\n", c.width, c.streams, c.aggregate)
	}
	flow := func(from, to int) {
		fmt.Fprintf(&text, "[[flow]]\nkind = '%s'\nfrom = 'n%d'\nto = 'n%d'\n", kind, from, to)
		if kind != "tcp" {
			fmt.Fprintf(&text, "size = %d\n", c.payload)
		}
		var hops []string
		for i := 1; c.layout != "cell" && i < max(to-from, from-to); i++ {
			hops = append(hops, fmt.Sprintf("'n%d'", from+i*(to-from)/max(to-from, from-to)))
		}
		fmt.Fprintf(&text, "hops = [%s]\n", strings.Join(hops, ", "))
	}
	for i := range c.nodes {
		x, y := float64(i)*c.spacing, 0.0
		if c.layout == "cell" && i > 0 {
			y, x = math.Sincos(2 * math.Pi * float64(i) / float64(c.nodes-1))
			x, y = x*c.spacing, y*c.spacing
			flow(i+1, 1)
		}
		fmt.Fprintf(&text, "[[node]]\nname = 'n%d'\nx = %f\ny = %f\n", i+1, x, y)
	}
	switch c.layout {
	case "line":
		flow(1, c.nodes)
	case "ends":
		flow(1, (c.nodes+1)/2)
		flow(c.nodes, (c.nodes+1)/2)
	}
	return text.String()
}

type radioRow struct {
	group string
	radioCase
	// The goodput of ns-3 3.37 in Mb/s, over several runs.
	mean, least, most float64
}

var radioRows = []radioRow{
	{"link", radioCase{"line", 2, 5, "n", 20, 1, "0", true, 0, 1400}, 5.928, 5.928, 5.928},
	{"link", radioCase{"line", 2, 5, "n", 20, 1, "3", true, 0, 1400}, 23.863, 23.863, 23.863},
	{"link", radioCase{"line", 2, 5, "n", 20, 1, "7", true, 0, 1400}, 59.659, 59.659, 59.659},
	{"link", radioCase{"line", 2, 5, "n", 20, 1, "7", false, 0, 1400}, 29.971, 29.971, 29.971},
	{"link", radioCase{"line", 2, 5, "n", 20, 1, "7", true, 0, 200}, 43.778, 43.778, 43.778},
	{"link", radioCase{"line", 2, 5, "n", 40, 2, "7", true, 0, 1400}, 232.549, 232.549, 232.549},
	{"link", radioCase{"line", 2, 5, "ac", 80, 1, "4", true, 0, 1400}, 156.322, 156.322, 156.322},
	{"link", radioCase{"line", 2, 2, "ac", 80, 2, "9", true, 0, 1400}, 569.318, 569.318, 569.318},
	{"cell", radioCase{"cell", 3, 5, "n", 20, 1, "7", true, 0, 1400}, 55.946, 55.246, 56.536},
	{"cell", radioCase{"cell", 6, 5, "n", 20, 1, "7", true, 0, 1400}, 48.470, 47.878, 49.323},
	{"cell", radioCase{"cell", 21, 5, "n", 20, 1, "7", true, 0, 1400}, 38.066, 37.813, 38.250},
	{"cell", radioCase{"cell", 6, 5, "n", 20, 1, "7", false, 0, 1400}, 29.499, 29.380, 29.645},
	{"fading", radioCase{"line", 2, 30, "a", 20, 1, "24", true, 1, 1400}, 10.514, 10.354, 10.716},
	{"fading", radioCase{"line", 2, 25, "a", 20, 1, "54", true, 3, 1400}, 23.908, 23.720, 24.069},
	{"fading", radioCase{"line", 2, 45, "a", 20, 1, "6", true, 1, 1400}, 1.208, 1.174, 1.264},
	{"fading", radioCase{"line", 2, 25, "n", 20, 1, "3", true, 1, 1400}, 21.144, 20.991, 21.370},
	{"fading", radioCase{"line", 2, 22, "n", 20, 1, "7", true, 3, 1400}, 52.674, 52.212, 52.963},
	{"hidden", radioCase{"ends", 3, 40, "a", 20, 1, "24", true, 0, 1400}, 9.173, 9.085, 9.279},
	{"hidden", radioCase{"ends", 3, 40, "a", 20, 1, "6", true, 0, 1400}, 1.384, 1.353, 1.406},
	{"chain", radioCase{"line", 4, 40, "a", 20, 1, "24", true, 0, 1400}, 5.326, 5.311, 5.342},
	{"chain", radioCase{"line", 7, 40, "a", 20, 1, "24", true, 0, 1400}, 2.992, 2.895, 3.063},
	{"chain", radioCase{"line", 7, 40, "a", 20, 1, "6", true, 0, 1400}, 1.634, 1.607, 1.648},
	{"chain", radioCase{"line", 6, 22, "a", 20, 1, "36", true, 0, 1400}, 4.551, 4.530, 4.573},
	{"chain", radioCase{"line", 5, 30, "a", 20, 1, "12", true, 1, 1400}, 1.388, 1.379, 1.393},
	{"chain", radioCase{"line", 3, 22, "n", 20, 1, "5", true, 0, 1400}, 22.060, 21.586, 22.566},
	{"chain", radioCase{"line", 5, 22, "n", 20, 1, "3", true, 0, 1400}, 5.506, 4.993, 6.000},
	{"minstrel", radioCase{"line", 2, 10, "a", 20, 1, "minstrel", true, 0, 1400}, 28.798, 28.769, 28.834},
	{"minstrel", radioCase{"line", 2, 42, "a", 20, 1, "minstrel", true, 0, 1400}, 20.546, 20.513, 20.573},
	{"minstrel", radioCase{"line", 2, 30, "a", 20, 1, "minstrel", true, 3, 1400}, 18.497, 18.334, 18.745},
	{"minstrel", radioCase{"line", 2, 10, "n", 20, 1, "minstrel", true, 0, 1400}, 59.694, 59.688, 59.696},
	{"minstrel", radioCase{"line", 2, 42, "n", 20, 1, "minstrel", true, 0, 1400}, 35.198, 35.181, 35.211},
	{"minstrel", radioCase{"line", 2, 30, "n", 20, 1, "minstrel", true, 3, 1400}, 33.578, 32.499, 35.375},
	{"tcp", radioCase{"line", 2, 5, "a", 20, 1, "54", true, 0, 1448}, 23.631, 23.583, 23.670},
	{"tcp", radioCase{"line", 2, 5, "n", 20, 1, "7", true, 0, 1448}, 46.520, 34.157, 53.530},
	{"tcp", radioCase{"line", 4, 15, "a", 20, 1, "24", true, 0, 1448}, 4.955, 4.927, 4.989},

	// Three runs of 4 s each, or one for a link.
	{"link", radioCase{"line", 2, 5, "n", 40, 1, "2", true, 0, 600}, 34.824, 34.824, 34.824},
	{"link", radioCase{"line", 2, 5, "ac", 20, 3, "1", true, 0, 1000}, 34.914, 34.914, 34.914},
	{"cell", radioCase{"cell", 11, 5, "n", 20, 1, "3", true, 0, 1400}, 17.330, 16.741, 18.245},
	{"cell", radioCase{"cell", 31, 5, "n", 20, 1, "2", true, 0, 1400}, 10.026, 9.752, 10.352},
	{"cell", radioCase{"cell", 11, 4, "ac", 80, 1, "4", true, 0, 1400}, 111.468, 107.554, 113.845},
	{"cell", radioCase{"cell", 16, 8, "n", 20, 1, "4", false, 0, 500}, 12.156, 12.126, 12.210},
	{"fading", radioCase{"line", 2, 35, "a", 20, 1, "36", true, 2, 200}, 4.597, 4.566, 4.634},
	{"fading", radioCase{"line", 2, 30, "n", 20, 1, "5", true, 1, 1400}, 26.118, 24.690, 26.984},
	{"fading", radioCase{"line", 2, 18, "n", 40, 2, "6", true, 2, 1400}, 183.915, 181.532, 186.746},
	{"fading", radioCase{"line", 2, 40, "n", 20, 1, "1", false, 0.7, 1400}, 2.434, 2.388, 2.464},
	{"hidden", radioCase{"ends", 3, 35, "n", 20, 1, "3", true, 0, 1400}, 19.109, 17.186, 20.894},
	{"hidden", radioCase{"ends", 3, 35, "n", 20, 1, "0", true, 0, 1400}, 5.643, 5.639, 5.650},
	{"hidden", radioCase{"ends", 3, 30, "a", 20, 1, "12", true, 3, 600}, 5.041, 5.000, 5.075},
	{"hidden", radioCase{"ends", 3, 35, "n", 20, 1, "3", false, 0, 1400}, 9.822, 9.719, 9.946},
	{"chain", radioCase{"line", 4, 40, "n", 20, 1, "2", true, 0, 1400}, 5.662, 5.631, 5.690},
	{"chain", radioCase{"line", 6, 30, "n", 20, 1, "4", false, 0, 1400}, 4.027, 4.004, 4.054},
	{"chain", radioCase{"line", 8, 30, "a", 20, 1, "18", true, 0, 500}, 2.789, 2.737, 2.837},
	{"minstrel", radioCase{"line", 2, 35, "a", 20, 1, "minstrel", true, 1, 1400}, 5.524, 4.214, 6.292},
	{"minstrel", radioCase{"line", 2, 22, "a", 20, 1, "minstrel", true, 1, 1400}, 17.899, 17.587, 18.284},
	{"minstrel", radioCase{"line", 2, 50, "a", 20, 1, "minstrel", true, 0, 1400}, 13.526, 13.266, 13.712},
	{"minstrel", radioCase{"line", 2, 25, "n", 20, 1, "minstrel", true, 1, 1400}, 31.073, 30.170, 31.732},
	{"minstrel", radioCase{"line", 2, 35, "n", 20, 1, "minstrel", false, 0, 1400}, 22.314, 22.224, 22.417},
	{"minstrel", radioCase{"line", 2, 28, "n", 40, 2, "minstrel", true, 0, 1400}, 151.767, 143.598, 168.017},
	{"minstrel", radioCase{"line", 2, 20, "ac", 80, 1, "minstrel", true, 0, 1400}, 166.666, 137.049, 187.247},
}

// check compares the mean of some runs with ns-3's. slack widens the tolerance for the noise of short runs.
func (row radioRow) check(t testing.TB, seeds int, duration time.Duration, slack float64) (mean float64) {
	tolerance := map[string]float64{"link": 0.01, "cell": 0.05, "fading": 0.05, "hidden": 0.05, "chain": 0.1, "minstrel": 0.1, "tcp": 0.1}[row.group]
	kind := "saturate"
	if row.group == "tcp" {
		kind = "tcp"
	}
	for seed := range seeds {
		run := simtest.Run(t, row.scenario(kind), fmt.Sprint("duration=", duration), fmt.Sprint("seed=", seed+1))
		mean += simtest.Metric(t, run, "goodput_mbps") / float64(seeds)
	}
	if mean < min(row.least, row.mean*(1-tolerance))*(1-slack) || mean > max(row.most, row.mean*(1+tolerance))*(1+slack) {
		t.Errorf("%.3f Mb/s against %.3f (%.3f to %.3f)", mean, row.mean, row.least, row.most)
	}
	return mean
}

func TestPhysicalRadioMatchesNS3(t *testing.T) {
	for _, row := range radioRows {
		t.Run(fmt.Sprint(row.group, row.radioCase), func(t *testing.T) {
			if row.group == "link" {
				row.check(t, 1, time.Second, 0)
			} else {
				row.check(t, 1, 4*time.Second, 0.03)
			}
		})
	}
}

func BenchmarkPhysicalRadioAgainstNS3(b *testing.B) {
	for _, row := range radioRows {
		b.Run(fmt.Sprint(row.group, row.radioCase), func(b *testing.B) {
			for b.Loop() {
				mean := row.check(b, 3, 10*time.Second, 0)
				b.ReportMetric(mean, "Mb/s")
				b.ReportMetric(100*(mean/row.mean-1), "%-off")
			}
		})
	}
}
