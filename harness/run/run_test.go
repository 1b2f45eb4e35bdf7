package run_test

import (
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"meshemu/harness/run"
	"meshemu/internal/testing/simtest"
	"meshemu/protocols"
	"meshemu/results"
)

const chain = `
warmup = "1s"
duration = "10s"
protocol.name = "static"
link = [{a = "s", b = "r"}, {a = "r", b = "d"}]
`

const across = `flow={from="s", to="d"}`

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f", what, got, want)
	}
}

func link(r *results.Run, from, to string) results.Link {
	return r.Links[slices.IndexFunc(r.Links, func(l results.Link) bool { return l.From == from && l.To == to })]
}

func TestIdleStaticMeshIsSilent(t *testing.T) {
	near(t, "transmissions", simtest.Metric(t, simtest.Run(t, chain), "transmissions"), 0, 0)
}

// A frame of 1464 bytes takes 1257 µs. The relay answers after 10 µs for 304 µs, and then waits DIFS.
func TestLightFlowIsMeasuredExactly(t *testing.T) {
	r := simtest.Run(t, chain, across, "flow.rate=20pps")
	flow := r.Flows[0]
	if want := (1257 + 10 + 304 + 50 + 1257) * time.Microsecond; flow.Sent != 200 || flow.Delivered != 200 || flow.Delay.Mean != want || flow.Delay.Max != want {
		t.Errorf("flow %+v", flow)
	}
	near(t, "goodput", simtest.Metric(t, r, "goodput_mbps"), 0.224, 0.0012)
	if source := r.Nodes[0]; source.Transmissions != 200 || source.Bytes != 200*1464 || source.Airtime != 200*1257*time.Microsecond {
		t.Errorf("source %+v", source)
	}
}

func TestSourcesKeepTheirRates(t *testing.T) {
	for sets, want := range map[string]float64{
		"flow.rate=112kbps":                                             100,
		"flow.rate=10pps flow.start=0s flow.stop=6s":                    50,
		"flow.rate=10pps traffic.load=1.5 traffic.warmup_load=0.5":      150,
		"traffic.total=30pps flow.count=3":                              100,
		"flow.rate=0pps":                                                0,
		"flow.rate=100pps flow.kind=poisson duration=400s flow.size=16": 40000,
	} {
		r := simtest.Run(t, chain, append([]string{across}, strings.Fields(sets)...)...)
		tolerance := 0.0
		if strings.Contains(sets, "poisson") {
			tolerance = 3 * math.Sqrt(want)
		}
		near(t, sets, float64(r.Flows[0].Sent), want, tolerance)
	}
}

func TestEveryPacketAndFrameIsAccountedFor(t *testing.T) {
	r := simtest.Run(t, chain, `flow={from="s", to="d", rate="3Mbps"}`, "channel.loss=0.4", "channel.gilbert_elliott={}", "radio.attempts=3", "drain=10s")
	fates, causes := r.Flows[0].Delivered, map[string]bool{}
	for _, node := range r.Nodes {
		for cause, packets := range node.Drops {
			fates, causes[cause] = fates+packets, true
		}
	}
	if fates != r.Flows[0].Sent || !causes["queue_full"] || !causes["retry_limit"] {
		t.Errorf("sent %d, and %d were delivered or dropped for %v", r.Flows[0].Sent, fates, causes)
	}
	l := link(r, "r", "d")
	if frames := l.Received + l.Losses["channel"] + l.Losses["burst"] + l.Losses["collision"]; frames != r.Nodes[1].Transmissions || frames != l.Attempts {
		t.Errorf("the relay sent %d frames, and its link has %+v", r.Nodes[1].Transmissions, l)
	}
}

func TestHiddenSendersCollideMore(t *testing.T) {
	collisions := func(senseHops string) float64 {
		l := link(simtest.Run(t, chain, `flow={pairs=[["s", "r"], ["d", "r"]]}`, "channel.sense_hops="+senseHops), "s", "r")
		return float64(l.Losses["collision"]) / float64(l.Attempts)
	}
	if hidden, heard := collisions("1"), collisions("2"); hidden < 5*heard || heard == 0 {
		t.Errorf("%.3f of hidden senders' frames collide, and %.3f of the others'", hidden, heard)
	}
}

func TestThirdNodeOverhearsAtItsOwnRate(t *testing.T) {
	r := simtest.Run(t, chain, `link=[{a="s", b="d"}, {a="s", b="third", delivery=0.3}]`, across)
	l := link(r, "s", "third")
	near(t, "the overheard share", float64(l.Received)/float64(l.Attempts), 0.3, 0.02)
}

func TestScheduledFaults(t *testing.T) {
	for events, want := range map[string]int64{
		`{at="3s", action="cut", link=["d", "r"]}`:                                               20,
		`{at="3s", action="cut", link=["r", "d"]}, {at="8s", action="restore", link=["r", "d"]}`: 50,
		`{at="3s", action="degrade", link=["r", "d"], delivery=0, reverse=1}`:                    20,
		`{at="3s", action="degrade", link=["d", "r"], delivery=0, reverse=1}`:                    100,
		`{at="3s", action="stop", node="s"}, {at="5s", action="restart", node="s"}`:              80,
	} {
		r := simtest.Run(t, chain, across, "flow.rate=10pps", "event=["+events+"]")
		near(t, events, float64(r.Flows[0].Delivered), float64(want), 1)
	}
}

func TestFileIsCheckedAgainstItsHash(t *testing.T) {
	content, path := []byte(strings.Repeat("a file of odd length\n", 5001)), filepath.Join(t.TempDir(), "sent")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	if file := simtest.Run(t, chain, across, "flow.path="+path).Flows[0].File; !file.Intact || file.SHA256 != fmt.Sprintf("%x", sha256.Sum256(content)) || file.Took == 0 {
		t.Errorf("over clean links: %+v", file)
	}
	if file := simtest.Run(t, chain, across, "flow.path="+path, "channel.loss=0.3", "radio.attempts=1").Flows[0].File; file.Intact {
		t.Errorf("with packets lost: %+v", file)
	}
}

// The first is Figure 4 of Zhu, Yang, Zhao and Yu.
func TestLeastCost(t *testing.T) {
	const worked = `link=[{a="s", b="a", delivery=0.8}, {a="s", b="b", delivery=0.4}, {a="s", b="d", delivery=0.1},
		{a="a", b="b", delivery=0.7}, {a="a", b="d", delivery=0.3}, {a="b", b="d", delivery=0.9}]`
	for _, row := range []struct {
		sets []string
		want float64
	}{
		{[]string{`link=[{a="s", b="r"}, {a="r", b="d"}, {a="s", b="d", delivery=0.333333}]`}, 1.667},
		{[]string{worked}, 2.516},
		{[]string{worked, "radio.channels=[1,6]"}, 2.516},
		{[]string{worked, "flow.via=[]"}, 10},
		{[]string{`link=[{a="s", b="r"}, {a="x", b="d"}]`}, 0},
	} {
		r := simtest.Run(t, chain, append([]string{across, "duration=1ms"}, row.sets...)...)
		near(t, "the least cost", r.Flows[0].LeastCost, row.want, 0.0005)
	}
}

const scattered = `
topology = {nodes = 30, width = 1200}
channel = {model = "shadowing", error = [-0.2, 0.2]}
flow = {from = "random", to = "random", count = 6, min_hops = 2}
`

func TestProtocolsMeetTheSameWorld(t *testing.T) {
	world := func(sets ...string) (flows [][2]protocols.Address, deliveries []float64) {
		plan, _ := simtest.Plan(t, scattered, sets...)
		for _, flow := range plan.Flows {
			flows = append(flows, [2]protocols.Address{flow.From.Address(), flow.To})
		}
		for _, l := range simtest.Run(t, scattered, append(sets, "warmup=0s", "duration=1ms", "drain=0s")...).Links {
			if l.Expected > 0 {
				deliveries = append(deliveries, l.Expected)
			}
		}
		return flows, deliveries
	}
	flows, deliveries := world("protocol.name=etx")
	fewer, same := world("protocol.name=sor", "flow.count=4")
	if !slices.Equal(flows[:4], fewer) || !slices.Equal(deliveries, same) {
		t.Errorf("flows %v and %v, or their links, differ", flows, fewer)
	}
	if other, _ := world("seed=2"); slices.Equal(flows, other) {
		t.Error("another seed drew the same flows")
	}
}

func TestReceiverIsMeasuredWhileItIsAMember(t *testing.T) {
	r := simtest.Run(t, chain, "protocol.name=odmrp", `flow={from="s", to=["d"], rate="10pps", member=[{node="r", join="3s", leave="6s"}]}`)
	if member, always := r.Flows[0], r.Flows[1]; member.Sent != 30 || member.Delivered < 28 || member.Delivered > 30 || always.Sent != 100 {
		t.Errorf("flows %+v", r.Flows)
	}
}

func TestCentreIsInTheMiddleOfTheLargestPart(t *testing.T) {
	plan, _ := simtest.Plan(t, chain, "protocol.name=openflow", `link=[{a="x", b="y"}, {a="s", b="r"}, {a="r", b="d"}]`)
	if name := plan.Network.Names[plan.Network.Centre]; name != "r" {
		t.Errorf("the centre is %s", name)
	}
}

// faulty wraps a protocol, and does something wrong with each frame at the last node.
type faulty struct {
	protocols.Settings
	fault func(protocols.Host, protocols.Frame)
}

type faultyNode struct {
	protocols.Protocol
	onFrame func(protocols.Frame)
}

func (f *faulty) New(host protocols.Host) protocols.Protocol {
	if host.ID() != 2 {
		return f.Settings.New(host)
	}
	return faultyNode{f.Settings.New(host), func(frame protocols.Frame) { f.fault(host, frame) }}
}

func (f faultyNode) Receive(_ protocols.Radio, frame protocols.Frame) { f.onFrame(frame) }

func runFaulty(t *testing.T, fault func(protocols.Host, protocols.Frame)) (*results.Run, error) {
	plan, point := simtest.Plan(t, chain, across, "flow.rate=200pps")
	definition := point.Protocol.Definition
	definition.Defaults = func() protocols.Settings { return &faulty{point.Protocol.Settings, fault} }
	return run.Simulate(t.Context(), plan, definition, nil)
}

func TestReceiverChecksEveryByteAndCountsDuplicates(t *testing.T) {
	position := 0
	r, err := runFaulty(t, func(host protocols.Host, frame protocols.Frame) {
		damaged := slices.Clone(frame.Payload)
		damaged[position%len(damaged)] ^= 0x04
		position++
		host.Deliver(damaged)
		host.Deliver(frame.Payload)
		host.Deliver(frame.Payload)
	})
	if err != nil {
		t.Fatal(err)
	}
	if flow := r.Flows[0]; flow.Delivered != 2000 || flow.Duplicates != 2000 || r.Nodes[2].Corrupt != 2000 {
		t.Errorf("flow %+v, and %d corrupt", flow, r.Nodes[2].Corrupt)
	}
}

func TestBrokenProtocolFailsItsRunByName(t *testing.T) {
	for want, fault := range map[string]func(protocols.Host, protocols.Frame){
		"node d died: a bug": func(protocols.Host, protocols.Frame) { panic("a bug") },
		"node d died: the protocol never comes to rest": func(host protocols.Host, _ protocols.Frame) {
			var timer protocols.Timer
			timer = host.NewTimer(func() { timer.Set(0) })
			timer.Set(0)
		},
	} {
		if _, err := runFaulty(t, fault); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
