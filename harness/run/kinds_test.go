package run_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"meshemu/internal/testing/simtest"
	"meshemu/protocols"
	"meshemu/protocols/builtin"
	"meshemu/results"
)

const threeHops = `
warmup = "1s"
duration = "4s"
topology = {kind = "line", nodes = 4, spacing = 200}
channel.sense_range = 1000
protocol = {name = "static", linkstate = "oracle"}
[[flow]]
from = "first"
to = "last"
`

// expectBalance checks what must hold for a single flow of any kind.
func expectBalance(t *testing.T, result *results.Run) {
	t.Helper()
	flow := result.Flows[0]
	var fates, sent, bytes int64
	for _, packets := range flow.Journeys.Fates {
		fates += packets
	}
	for i := range result.Series.Sent {
		if start := time.Duration(i) * result.Series.Interval; start >= result.Warmup && start < result.Warmup+result.Duration {
			sent, bytes = sent+result.Series.Sent[i], bytes+result.Series.Bytes[i]
		}
	}
	if flow.Delivered == 0 || fates != flow.Sent-flow.Delivered || sent != flow.Sent || bytes != flow.Bytes || simtest.Metric(t, result, "corrupt") > 0 {
		t.Errorf("%s: fates %v, and the series has %d packets and %d bytes, for %+v", result.Protocol, flow.Journeys.Fates, sent, bytes, flow)
	}
}

func TestTCPMovesEveryByteOverEveryUnicastProtocol(t *testing.T) {
	for _, d := range builtin.All() {
		if !d.Serves(protocols.Unicast) {
			continue
		}
		result := simtest.Run(t, threeHops, "protocol.name="+d.Name, "warmup=20s", "duration=10s", "measure.interval=1s",
			"flow.kind=tcp", "flow.bytes=200000", "channel.loss=0.1", "radio.attempts=3", "radio.queue=20")
		expectBalance(t, result)
		// 200,000 bytes are 139 segments.
		if flow := result.Flows[0]; flow.Bytes != 200_000 || flow.TCP.Completed != 1 || flow.Sent != 139+flow.TCP.Retransmissions {
			t.Errorf("%s: %+v with %+v", d.Name, flow, flow.TCP)
		}
	}
}

func TestEveryKindKeepsItsBooksOnALossyPath(t *testing.T) {
	for _, sets := range []string{"flow.kind=tcp", "flow.kind=tcp flow.congestion=reno flow.start=0s", "flow.kind=web flow.think=50ms",
		"flow.kind=voip", "flow.kind=onoff flow.rate=200pps flow.on=100ms flow.off=100ms"} {
		result := simtest.Run(t, threeHops, append(strings.Fields(sets), "channel.loss=0.1", "radio.attempts=2")...)
		expectBalance(t, result)
		if flow := result.Flows[0]; flow.Delivered == flow.Sent || flow.Journeys.Hops != 3 {
			t.Errorf("%s: %+v with %+v", sets, flow, flow.Journeys)
		}
	}
}

func TestAWindowOverALongCableSetsRateAndRoundTrip(t *testing.T) {
	const cable = `
warmup = "2s"
duration = "10s"
protocol.name = "static"
link = [{a = "a", b = "b", wired = true, delay = "50ms", bandwidth = "1Gbps"}]
flow = [{from = "a", to = "b", kind = "tcp", size = 1000, window = 20000, start = "0s"}]
`
	result := simtest.Run(t, cable)
	if goodput, rtt := simtest.Metric(t, result, "goodput_mbps"), simtest.Metric(t, result, "rtt_mean_ms"); math.Abs(goodput-1.6) > 0.02 || math.Abs(rtt-100) > 0.3 {
		t.Errorf("%v Mb/s and %v ms", goodput, rtt)
	}
	samples := result.Flows[0].TCP.Samples
	if last := samples[len(samples)-1]; samples[0].Window != 10 || last.Window < 20 || last.At != 12*time.Second-result.Series.Interval {
		t.Errorf("samples %v", samples)
	}

	// Ten segments take a round trip after that of the handshake, so 0.2 s, and the next transfer follows at once.
	result = simtest.Run(t, cable, "flow.kind=web", "flow.bytes=10000", "flow.sigma=0", "flow.think=0s")
	if tcp := result.TCP; tcp.Transfers != 50 || tcp.Completed != 50 || (tcp.Completion.Mean-200*time.Millisecond).Abs() > time.Millisecond {
		t.Errorf("%+v", tcp)
	}
}

func TestTCPStallsAtACutAndResumes(t *testing.T) {
	const cut = "[[event]]\nat = '2s'\naction = 'cut'\nlink = ['n2', 'n3']\n"
	const restore = "[[event]]\nat = '3s'\naction = 'restore'\nlink = ['n2', 'n3']\n"
	mended := simtest.Run(t, threeHops+cut+restore, "flow.kind=tcp", "flow.window=8000")
	expectBalance(t, mended)
	if outage := mended.Flows[0].Journeys.Outage; outage < time.Second || outage > 2*time.Second || mended.TCP.Timeouts == 0 || mended.Events[0].Recovery < time.Second {
		t.Errorf("outage %v, %+v, %+v", outage, mended.TCP, mended.Events)
	}

	broken := simtest.Run(t, threeHops+cut, "flow.kind=tcp", "flow.bytes=1e7")
	if simtest.Metric(t, broken, "transfers_unfinished") != 1 || !math.IsNaN(simtest.Metric(t, broken, "completion_mean_s")) ||
		broken.Flows[0].Journeys.Outage < 3*time.Second || broken.Events[0].Recovery != results.Never {
		t.Errorf("%+v, %+v, %+v", broken.Flows[0].Journeys, broken.TCP, broken.Events)
	}
}

func TestACallSuffersBehindABulkTransfer(t *testing.T) {
	const bulk = "[[flow]]\nfrom = 'first'\nto = 'last'\nkind = 'tcp'\nstart = '0s'\n"
	alone, beside := simtest.Run(t, threeHops, "flow.kind=voip"), simtest.Run(t, threeHops+bulk, "flow.1.kind=voip")
	if flow := alone.Flows[0]; flow.Sent != 200 || flow.Call.MOS < 4.39 || alone.TCP != nil || simtest.Metric(t, beside, "mos") > 4.1 {
		t.Errorf("%+v alone, and %+v beside TCP", flow.Call, beside.Flows[0].Call)
	}
}

func TestAcksKeepToVia(t *testing.T) {
	const square = `
warmup = "0s"
duration = "1s"
protocol.name = "static"
link = [{a = "a", b = "b"}, {a = "b", b = "d"}, {a = "a", b = "c"}, {a = "c", b = "d"}]
flow = [{from = "a", to = "d", kind = "tcp", via = ["c"]}]
`
	if result := simtest.Run(t, square); result.Nodes[1].Transmissions > 0 || result.Flows[0].Bytes == 0 {
		t.Errorf("%+v", result.Nodes)
	}
}

func TestKeysOfAnotherKindAreRefused(t *testing.T) {
	text := filepath.Join(t.TempDir(), "notes.txt")
	if err := os.WriteFile(text, []byte("no capture"), 0o644); err != nil {
		t.Fatal(err)
	}
	for sets, want := range map[string]string{
		"flow.bytes=1000":                    "bytes: does not apply to a saturate flow; choose kind tcp or web",
		"flow.kind=tcp flow.rate=1Mbps":      "choose kind cbr, poisson or onoff",
		"flow.kind=tcp flow.think=1s":        "choose kind web,",
		"flow.kind=voip flow.size=100":       "size: does not apply",
		"flow.kind=onoff":                    "rate: is missing",
		"flow.kind=tcp flow.size=20":         "at least 64",
		"flow.kind=tcp flow.window=2000":     "two segments",
		"flow.kind=tcp flow.congestion=bbr":  "cubic",
		"flow.kind=web flow.to=broadcast":    "one node",
		"flow.kind=tcp protocol.name=odmrp":  "carries unicast",
		"flow.kind=replay":                   "pcap or pcapng",
		"flow.kind=replay flow.path=" + text: "notes.txt: this is not a pcap",
	} {
		if got := refusal(threeHops, strings.Fields(sets)...); !strings.Contains(got, want) {
			t.Errorf("%s: %s", sets, got)
		}
	}
}

// The figures are ns-3 3.37's with its own radio model, CUBIC and buffers of 1 MB: the mean, and the
// least and most of its runs.
func TestTCPAgreesWithNS3(t *testing.T) {
	const line = `
warmup = "2s"
duration = "5s"
drain = "0s"
topology = {kind = "line", nodes = 2, spacing = 5}
channel.model = "physical"
radio.queue = 500
protocol.name = "static"
flow = [{from = "first", to = "last", kind = "tcp", window = 1048576, start = "107ms"}]
`
	for _, c := range []struct {
		sets              string
		mean, least, most float64
	}{
		{"radio.standard=a radio.rate=54Mbps", 23.631, 23.583, 23.670},
		{"radio.standard=n radio.mcs=7", 46.520, 34.157, 53.530},
		{"radio.standard=a radio.rate=24Mbps topology.nodes=4 topology.spacing=15 flow.hops=[n2,n3]", 4.955, 4.927, 4.989},
	} {
		got := simtest.Metric(t, simtest.Run(t, line, strings.Fields(c.sets)...), "goodput_mbps")
		t.Logf("%s: %.3f Mb/s, %+.1f%% from ns-3", c.sets, got, 100*(got/c.mean-1))
		if math.Abs(got/c.mean-1) > 0.1 && (got < c.least || got > c.most) {
			t.Errorf("%s is neither within 10%% of ns-3 nor inside its range", c.sets)
		}
	}
}
