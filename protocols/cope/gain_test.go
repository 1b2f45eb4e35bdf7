package cope_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"meshemu/internal/testing/simtest"
)

// star joins the ends of each flow to a relay, and the overhearing pairs to each other. All nodes
// sense each other, and every source is saturated.
func star(flows, overhearing []string) string {
	var links, tables strings.Builder
	linked := ""
	for _, flow := range flows {
		fmt.Fprintf(&tables, "[[flow]]\nfrom = '%c'\nto = '%c'\nvia = ['r']\n", flow[0], flow[1])
		for _, end := range flow {
			if !strings.ContainsRune(linked, end) {
				linked += string(end)
				fmt.Fprintf(&links, "{a = 'r', b = '%c'},", end)
			}
		}
	}
	for _, pair := range overhearing {
		fmt.Fprintf(&links, "{a = '%c', b = '%c'},", pair[0], pair[1])
	}
	return fmt.Sprintf(`
warmup = "0s"
duration = "20s"
link = [%s]
topology.kind = "links"
channel.sense_hops = 2
protocol = {name = "cope", linkstate = "oracle"}
%s`, &links, &tables)
}

var (
	relay = star([]string{"ab", "ba"}, nil)
	x     = star([]string{"ad", "bc"}, []string{"ac", "bd"})
	cross = star([]string{"ns", "sn", "ew", "we"}, []string{"ne", "es", "sw", "wn"})
)

func TestGainsOnTheClassicTopologies(t *testing.T) {
	for name, c := range map[string]struct {
		scenario        string
		coding, withMAC float64
	}{"relay": {relay, 4. / 3, 2}, "X": {x, 4. / 3, 2}, "cross": {cross, 8. / 5, 4}} {
		run, plain := simtest.Run(t, c.scenario), simtest.Run(t, c.scenario, "protocol.name=etx")
		coding := float64(run.Counter("packets_sent")) / float64(run.Counter("packet_frames"))
		throughput := simtest.Metric(t, run, "goodput_mbps") / simtest.Metric(t, plain, "goodput_mbps")
		t.Logf("%s: coding gain %.3f, throughput gain %.3f", name, coding, throughput)
		if math.Abs(coding/c.coding-1) > 0.05 || throughput < c.coding || throughput > c.withMAC {
			t.Errorf("%s: want a coding gain of %.3f, and a throughput gain from that to %v", name, c.coding, c.withMAC)
		}
	}
}

func TestWrongGuessesAndLossDeliverEachPacketIntactAndOnce(t *testing.T) {
	// The oracle calls every link perfect, so the relay guesses wrongly about half the time.
	run := simtest.Run(t, cross, "duration=5s", "channel.error=[-0.4, -0.2]", "flow.2.size=40", "flow.3.size=700")
	if run.Counter("undecodable") < 100 || run.Counter("duplicates") == 0 || simtest.Metric(t, run, "delivered") < 100 {
		t.Errorf("the run tried too little: the relay's counters are %v", run.Nodes[0].Counters)
	}
	if corrupt, duplicates := simtest.Metric(t, run, "corrupt"), simtest.Metric(t, run, "duplicates"); corrupt+duplicates > 0 {
		t.Errorf("%v corrupt and %v duplicate packets were delivered", corrupt, duplicates)
	}
}
