package batch_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"meshemu/internal/testing/simtest"
	"meshemu/results"
)

var names = []string{"more", "exor", "sor"}

func link(a, b int, delivery, reverse float64) string {
	return fmt.Sprintf("[[link]]\na = \"n%d\"\nb = \"n%d\"\ndelivery = %v\nreverse = %v\n", a, b, delivery, reverse)
}

// chain returns a scenario with a flow from n0 across that many hops, to which keys can be appended.
func chain(hops int, delivery float64) string {
	text := "warmup = \"0s\"\n[topology]\nkind = \"links\"\n[protocol]\nlinkstate = \"oracle\"\n"
	for hop := range hops {
		text += link(hop, hop+1, delivery, delivery)
	}
	return text + fmt.Sprintf("[[flow]]\nfrom = \"n0\"\nto = \"n%d\"\n", hops)
}

func set(key string, value any) string { return fmt.Sprintf("%s=%v", key, value) }

// sourceCost returns the source's transmissions per packet.
func sourceCost(run *results.Run) float64 {
	return float64(run.Nodes[0].Transmissions) / float64(run.Flows[0].Delivered)
}

// Section III-B of the SOR paper: a link of delivery p + U(-e, e) costs ln((p+e)/(p-e)) / 2e on average.
// The errors are the midpoints of equal slices of that range, which leaves only the channel's noise.
func TestCostOfAMisjudgedLink(t *testing.T) {
	const p, e, slices = 0.6, 0.4, 16
	var costs []float64
	for i := range slices {
		offset := -e + 2*e*(float64(i)+0.5)/slices
		costs = append(costs, sourceCost(simtest.Run(t, chain(1, p), "protocol.name=etx", "duration=10s", "drain=0s", "flow.size=100", "radio.attempts=100",
			"channel.lossless_acks=true", set("channel.error", fmt.Sprintf("[%v, %[1]v]", offset)))))
	}
	if got, want := stat.Mean(costs, nil), math.Log((p+e)/(p-e))/(2*e); math.Abs(got/want-1) > 0.02 || math.Abs(want-2.01) > 0.005 {
		t.Errorf("a packet costs %.3f transmissions, want %.3f", got, want)
	}
}

// The same section: when n links of believed delivery p deliver p - e, MORE's source sends
// p^(n-1) / (p-e)^n frames a packet. Frames that start in the same slot collide, so p - e is taken as
// measured on each link. The source also goes on while its last frames and the ACK travel,
// which a large batch makes a small share.
func TestCostOfAnOverratedChain(t *testing.T) {
	const p = 0.8
	for _, c := range []struct {
		hops int
		e    float64
	}{{1, 0.2}, {3, 0.2}, {5, 0.1}, {5, 0.2}} {
		sets := []string{
			"duration=20s", "drain=0s", "flow.size=100", "channel.lossless_acks=true", "channel.sense_hops=5",
			"protocol.more.pacing=false", "protocol.more.batch=128", "radio.queue=128",
			set("channel.error", fmt.Sprintf("[%v, %[1]v]", -c.e)),
		}
		run := simtest.Run(t, chain(c.hops, p), append(sets, "protocol.name=more")...)
		got, want := sourceCost(run), math.Pow(p, float64(c.hops-1))
		for _, l := range run.Links {
			if l.From < l.To {
				want /= float64(l.Received) / float64(l.Attempts)
			}
		}
		if got < 0.97*want || got > 1.15*want {
			t.Errorf("%+v: MORE's source sends %.2f frames a packet, want %.2f", c, got, want)
		}
		if sor := sourceCost(simtest.Run(t, chain(c.hops, p), append(sets, "protocol.name=sor")...)); sor > 1.5/(p-c.e) {
			t.Errorf("%+v: SOR's source sends %.2f frames a packet, which should not grow with the chain", c, sor)
		}
	}
}

func TestNoProtocolBeatsTheLeastCost(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	delivery := func() float64 { return 0.2 + 0.8*random.Float64() }
	for topology := range 8 {
		var text strings.Builder
		hops := 2 + random.IntN(6)
		text.WriteString(chain(hops, 0.4+delivery()/2))
		for a := range hops {
			for b := a + 2; b <= min(a+4, hops); b++ {
				if random.IntN(3) > 0 {
					text.WriteString(link(a, b, delivery()/float64(b-a-1), delivery()))
				}
			}
		}
		for _, name := range append([]string{"etx"}, names...) {
			run := simtest.Run(t, text.String(), set("protocol.name", name), set("seed", topology+1), "duration=6s", "drain=0s",
				"channel.sense_hops=8", "channel.lossless_acks=true", "flow.size=200")
			spent, least := simtest.Metric(t, run, "data_transmissions_per_packet"), run.Flows[0].LeastCost
			// The margin is over three standard errors. The ceiling shows that the bound is not idle.
			if least < 1 || !(spent > 0.95*least) || name != "etx" && spent > 2.5*least {
				t.Errorf("topology %d: %s spends %.3f transmissions a packet, and the least is %.3f", topology, name, spent, least)
			}
		}
	}
}

func TestFileCrossesFiveLossyHops(t *testing.T) {
	path, contents := filepath.Join(t.TempDir(), "file"), make([]byte, 1_000_001)
	if _, err := rand.NewChaCha8([32]byte{}).Read(contents); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, contents, 0o600); err != nil {
		t.Fatal(err)
	}
	restart := "[[event]]\nat = \"13s\"\naction = \"stop\"\nnode = \"n3\"\n[[event]]\nat = \"15s\"\naction = \"restart\"\nnode = \"n3\"\n"
	for _, name := range names {
		for _, linkstate := range []string{"oracle", "probe"} {
			run := simtest.Run(t, chain(5, 0.7)+restart, set("protocol.name", name), set("protocol.linkstate", linkstate),
				set("flow.path", path), "warmup=10s", "duration=90s")
			if flow := run.Flows[0]; !flow.File.Intact || flow.Duplicates > 0 {
				t.Errorf("%s on %s link state: %+v with %d duplicates", name, linkstate, *flow.File, flow.Duplicates)
			}
		}
	}
}

const hiddenTerminals = `
[topology]
kind = "line"
nodes = 8
spacing = 90
[channel]
model = "shadowing"
[[flow]]
from = "first"
to = "last"
both_ways = true
`

func TestOpposingFlowsGetPastHiddenTerminals(t *testing.T) {
	for _, name := range names {
		for _, flow := range simtest.Run(t, hiddenTerminals, set("protocol.name", name)).Flows {
			if flow.Delivered < 200 {
				t.Errorf("%s: %d packets reached %s", name, flow.Delivered, flow.To)
			}
		}
	}
}

func TestSinglePacketsArriveSoon(t *testing.T) {
	for _, name := range names {
		run := simtest.Run(t, hiddenTerminals, set("protocol.name", name), "flow.rate=2pps", "flow.size=56", "warmup=20s")
		if ratio, delay := simtest.Metric(t, run, "delivery_ratio"), simtest.Metric(t, run, "delay_mean_ms"); ratio < 1 || delay > 40 {
			t.Errorf("%s delivers %.3f, in %.1f ms", name, ratio, delay)
		}
	}
}
