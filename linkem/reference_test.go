package linkem_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"meshemu/internal/testing/simtest"
	"meshemu/results"
)

// The layouts of the ns-3 reference runs: within 1.5 m everything is heard, and beyond it nothing.
const referenceBase = `
warmup = "5s"
duration = "20s"
drain = "0s"
channel = {range = 1.5, lossless_acks = true}
radio = {queue = 500}
protocol = {name = "static"}
`

// star has senders evenly around a silent node named "hub".
func star(senders int, radius float64, to string) string {
	var text strings.Builder
	text.WriteString(referenceBase + "[[node]]\nname = \"hub\"\nx = 0\ny = 0\n")
	for i := range senders {
		y, x := math.Sincos(2 * math.Pi * float64(i) / float64(senders))
		fmt.Fprintf(&text, "[[node]]\nname = \"s%d\"\nx = %f\ny = %f\n[[flow]]\nfrom = \"s%[1]d\"\nto = %[4]q\n", i, radius*x, radius*y, to)
	}
	return text.String()
}

func cell(senders int) string      { return star(senders, 0.5, "hub") }
func broadcast(senders int) string { return star(senders, 0.5, "broadcast") }
func hidden(senders int) string    { return star(senders, 1, "hub") }

func rows(rows, hops int) string {
	return referenceBase + fmt.Sprintf("topology = {rows = %d, cols = %d, spacing = 1}\nflow = [{each_row = true}]\n", rows, hops+1)
}

// goodput is summed over flows, and for a broadcast counts the hub alone.
func goodput(run *results.Run) float64 {
	bytes := int64(0)
	for _, flow := range run.Flows {
		if flow.To == "hub" || run.Nodes[0].Name != "hub" {
			bytes += flow.Bytes
		}
	}
	return float64(bytes) * 8 / 1e6 / run.Duration.Seconds()
}

// The figures are the goodput of ns-3 3.37, the mean of three runs, set up as docs/medium.md describes.
func TestGoodputMatchesNS3(t *testing.T) {
	const near, loose = 0.03, 0.07
	for _, row := range []struct {
		name, scenario, sets string
		ns3, tolerance       float64
	}{
		{"cell of 1", cell(1), "", 5.8031, near},
		{"cell of 2", cell(2), "", 6.0786, near},
		{"cell of 5", cell(5), "", 6.0312, near},
		{"cell of 10", cell(10), "", 5.7773, near},
		{"cell of 20", cell(20), "", 5.4154, near},
		{"cell of 50", cell(50), "", 4.8259, near},
		{"1 Mb/s, small", cell(1), "radio.rate=1Mbps flow.size=512", 0.7485, near},
		{"1 Mb/s", cell(1), "radio.rate=1Mbps", 0.8904, near},
		{"2 Mb/s, small", cell(1), "radio.rate=2Mbps flow.size=512", 1.2924, near},
		{"2 Mb/s", cell(1), "radio.rate=2Mbps", 1.6664, near},
		{"5.5 Mb/s, small", cell(1), "radio.rate=5.5Mbps flow.size=512", 2.4045, near},
		{"5.5 Mb/s", cell(1), "radio.rate=5.5Mbps", 3.7393, near},
		{"11 Mb/s, small", cell(1), "flow.size=512", 3.1875, near},
		{"802.11a at 6", cell(1), "radio.standard=802.11a radio.rate=6Mbps", 5.2405, near},
		{"802.11a at 54", cell(1), "radio.standard=802.11a", 29.0554, near},
		{"broadcast by 1", broadcast(1), "", 6.9294, near},
		{"broadcast by 2", broadcast(2), "", 7.3862, near},
		{"broadcast by 5", broadcast(5), "", 7.1458, near},
		{"broadcast by 10", broadcast(10), "", 6.1865, near},
		{"broadcast by 20", broadcast(20), "", 4.4591, near},
		{"hidden pair", hidden(2), "", 3.6527, loose},
		{"hidden pair with RTS", hidden(2), "radio.rts=true", 3.9665, loose},
		{"chain of 1", rows(1, 1), "", 5.8010, loose},
		{"chain of 2", rows(1, 2), "", 3.1183, loose},
		{"chain of 3", rows(1, 3), "", 1.9376, loose},
		{"chain of 4", rows(1, 4), "", 1.8131, loose},
		{"chain of 5", rows(1, 5), "", 1.8015, loose},
		{"chain of 6", rows(1, 6), "", 1.7825, loose},
		{"chain of 7", rows(1, 7), "", 1.7892, loose},
		{"loss of 0.1", cell(1), "channel.loss=0.1", 5.1359, near},
		{"loss of 0.3", cell(1), "channel.loss=0.3", 3.7121, near},
		{"loss of 0.5", cell(1), "channel.loss=0.5", 2.1665, near},
		// One run of ns-3 each.
		{"exposed pair", rows(1, 3), `flow={pairs=[["n2","n1"],["n3","n4"]]}`, 6.4904, near},
		{"cell of 10 with RTS", cell(10), "radio.rts=true", 4.5847, near},
		{"cell of 10, 802.11a at 54", cell(10), "radio.standard=802.11a", 26.7915, near},
		{"cell of 20, 802.11a at 6", cell(20), "radio.standard=802.11a radio.rate=6Mbps", 3.8550, near},
		{"cell of 10, small and lossy", cell(10), "radio.rate=2Mbps flow.size=200 channel.loss=0.2", 0.6867, near},
		{"three hidden", hidden(3), "", 2.4175, loose},
		{"three hidden with RTS", hidden(3), "radio.rts=true", 3.6898, loose},
		{"hidden pair, 802.11a at 24", hidden(2), "radio.standard=802.11a radio.rate=24Mbps", 9.2210, loose},
		{"hidden pair, 2 Mb/s, small", hidden(2), "radio.rate=2Mbps flow.size=512", 0.5425, loose},
		{"chain of 5 with RTS", rows(1, 5), "radio.rts=true", 1.0864, loose},
		{"chain of 4, 802.11a at 54", rows(1, 4), "radio.standard=802.11a", 8.6470, loose},
		{"grid of 100", rows(10, 9), "warmup=1s duration=10s", 7.07, loose},
	} {
		t.Run(row.name, func(t *testing.T) {
			const seeds = 3
			mean := 0.0
			for seed := range seeds {
				mean += goodput(simtest.Run(t, row.scenario, append(strings.Fields(row.sets), fmt.Sprint("seed=", seed+1))...)) / seeds
			}
			off := mean/row.ns3 - 1
			t.Logf("%.4f Mb/s against %.4f: %+.1f%%", mean, row.ns3, 100*off)
			if math.Abs(off) > row.tolerance {
				t.Fail()
			}
		})
	}
}
