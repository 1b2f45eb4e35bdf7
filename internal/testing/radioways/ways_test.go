package radioways

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/simtest"
	"meshemu/protocols"
	"meshemu/protocols/builtin"
)

func TestMain(m *testing.M) { emutest.Main(m, beacon) }

// beacon has the first node broadcast once at 6 dBm. Each node marks what it heard, and where it was.
var beacon = protocols.Definition{Name: "beacon", Defaults: func() protocols.Settings { return &beaconNode{} }}

type beaconNode struct {
	host protocols.Host
	due  bool
}

func (*beaconNode) New(host protocols.Host) protocols.Protocol {
	return &beaconNode{host: host, due: host.ID() == 0}
}

func (n *beaconNode) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if n.due {
		control := n.host.(protocols.PowerControl)
		most, _ := control.SetPower(radio, 99)
		set, _ := control.SetPower(radio, 6)
		n.host.Mark("power", fmt.Sprintf("%.1f of %.1f", set, most))
	}
	frame := protocols.Frame{To: protocols.Broadcast, Type: protocols.EtherCustom, Payload: []byte("hello")}
	return protocols.Transmission{Frame: frame, Rate: 13 * protocols.Mbps, Started: func() { n.due = false }}, n.due
}

func (n *beaconNode) Heard(_ protocols.Radio, frame protocols.Frame, r protocols.Reception) {
	place, _ := n.host.(protocols.Locator).Position()
	n.host.Mark("heard", fmt.Sprintf("%s at %v, %.2f over %.2f dBm, at %v", frame.Payload, r.Rate, r.Signal, r.Noise, place))
}

func (*beaconNode) Receive(protocols.Radio, protocols.Frame) {}
func (*beaconNode) Send(protocols.Packet)                    {}
func (*beaconNode) Wants(protocols.Address) bool             { return false }
func (*beaconNode) Tables() []protocols.Table                { return nil }

var ways = [][]string{{"simulate"}, {"emulate", "--clock", "virtual"}, {"emulate"}}

func TestProtocolsKnowSignalRatePowerAndPosition(t *testing.T) {
	desk := emutest.New(t)
	// b is 10 m from a, and c would hear a only at its full power.
	scenario := desk.Write("s.toml", `
warmup = "0s"
duration = "1s"
drain = "0s"
node = [{name = "a", x = 0, y = 0}, {name = "b", x = 6, y = 0, z = 8}, {name = "c", x = 40, y = 0}]
channel.model = "physical"
radio.standard = "802.11n"
protocol.name = "beacon"
`)
	for _, way := range ways {
		desk.Must(append(way, scenario, "--overwrite", "--out", "out")...)
		var marks []string
		for _, mark := range desk.Stored("out").Marks {
			marks = append(marks, mark.Node+": "+mark.Value)
		}
		if want := []string{"a: 6.0 of 16.0", "b: hello at 13Mbps, -70.68 over -93.97 dBm, at {6 0 8}"}; !slices.Equal(marks, want) {
			t.Errorf("%v: %q, want %q", way, marks, want)
		}
	}
}

const chain = `
warmup = "0s"
duration = "100ms"
drain = "200ms"
topology = {kind = "line", nodes = 3, spacing = 35}
channel.model = "physical"
radio = {standard = "802.11n", mcs = 3}
protocol.linkstate = "oracle"
flow = [{from = "first", to = "last"}]
`

// warmup is how long a protocol needs for its routes, even with the oracle.
func warmup(definition protocols.Definition) time.Duration {
	if definition.NeedsCentre || slices.Contains([]string{"olsr", "babel", "batman"}, definition.Name) {
		return 15 * time.Second
	}
	return 0
}

func TestEveryProtocolHasOneDigestOnTheNewRadio(t *testing.T) {
	for _, definition := range builtin.All() {
		t.Run(definition.Name, func(t *testing.T) {
			desk := emutest.New(t)
			text := strings.Replace(chain, `"0s"`, fmt.Sprintf("%q", warmup(definition)), 1)
			if !definition.Serves(protocols.Unicast) {
				text = strings.Replace(text, `to = "last"`, `to = ["n2", "n3"], rate = "300pps"`, 1)
			}
			var digests []string
			for _, way := range ways[:2] {
				desk.Must(append(way, desk.Write("s.toml", text), "--overwrite", "--out", "out", "--set", "protocol.name="+definition.Name,
					"--set", "radio.rate_control=minstrel", "--set", "channel.physical.fading_m=50")...)
				run := desk.Stored("out")
				if digests = append(digests, run.Digest); run.Flows[0].Delivered == 0 {
					t.Error("nothing was delivered, so the comparison says little")
				}
			}
			if digests[0] != digests[1] {
				t.Errorf("the digests are %v", digests)
			}
		})
	}
}

func TestProtocolsThatSendUnicastDataGainFromAggregation(t *testing.T) {
	for _, definition := range builtin.All() {
		if !definition.Serves(protocols.Unicast) {
			continue
		}
		goodput := func(aggregate bool) float64 {
			return simtest.Metric(t, simtest.Run(t, chain, "protocol.name="+definition.Name, fmt.Sprint("warmup=", warmup(definition)),
				"duration=500ms", "flow.size=300", fmt.Sprint("radio.aggregate=", aggregate),
				// By default braid puts small packets in one frame itself, which leaves the radio less to gain.
				"protocol.braid.frame=0"), "goodput_mbps")
		}
		gain := goodput(true) / goodput(false)
		if slices.Contains([]string{"more", "exor", "sor", "opencoding"}, definition.Name) {
			if !(math.Abs(gain-1) < 0.1) {
				t.Errorf("%s broadcasts its data, and yet its goodput changes by a factor of %.2f", definition.Name, gain)
			}
		} else if !(gain > 1.5) {
			t.Errorf("%s gains only a factor of %.2f", definition.Name, gain)
		}
	}
}

// The direct link delivers everything, but only at a fifth of the rate of the two good ones.
func TestLinkMetricsUseTheRateThatMinstrelFound(t *testing.T) {
	const triangle = `
warmup = "30s"
duration = "1s"
link = [{a = "a", b = "b", snr_db = 30}, {a = "b", b = "c", snr_db = 30}, {a = "a", b = "c", snr_db = 5.5}]
radio = {standard = "802.11n", rate_control = "minstrel"}
flow = [{from = "a", to = "c", rate = "100pps"}]
`
	for _, linkState := range []string{"probe", "oracle"} {
		for protocol, want := range map[string]float64{"etx": 1, "wcett": 2} {
			run := simtest.Run(t, triangle, "protocol.name="+protocol, "protocol.linkstate="+linkState)
			if hops := simtest.Metric(t, run, "hops_mean"); hops != want {
				t.Errorf("%s with %s: %v hops, want %v", protocol, linkState, hops, want)
			}
		}
	}
}

func TestVoicePassesASaturatingFlow(t *testing.T) {
	delay := func(dscp int) time.Duration {
		flows := fmt.Sprintf(`flow=[{from="n1",to="n3",rate="50pps",size=160,dscp=%d},{from="n1",to="n3",rate="30Mbps"}]`, dscp)
		return simtest.Run(t, chain, flows, "duration=1s", "protocol.name=wcett").Flows[0].Delay.Mean
	}
	if voice, plain := delay(46), delay(0); voice <= 0 || 4*voice > plain {
		t.Errorf("a delay of %v as voice, and %v as best effort", voice, plain)
	}
}
