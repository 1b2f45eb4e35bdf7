package scenario_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"meshemu/harness"
	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
	"meshemu/protocols/builtin"
	"meshemu/results"
)

func loader(t testing.TB) scenario.Loader {
	return scenario.Loader{Protocols: builtin.All(), BuiltIn: testenv.Experiments(t)}
}

// line is a good scenario of two lines, to which tests add their third and later ones.
const line = "topology.kind = \"line\"\ntopology.nodes = 3\n"

func check(t testing.TB, text string, sets ...string) error {
	sweep, err := loader(t).Parse("my.toml", []byte(text), scenario.FilesIn("."), sets...)
	if err == nil {
		_, err = harness.Check(sweep, results.Simulate)
	}
	return err
}

func TestBadInputNamesItsPlaceAndTheChoices(t *testing.T) {
	const flow = "[[flow]]\nfrom = \"n1\"\nto = \"n3\"\n"
	for _, row := range []struct{ text, set, want string }{
		{`duraton = "1s"`, "", `my.toml:3: duraton: unknown key "duraton" (did you mean "duration"?); choose from description, warmup,`},
		{"[channel]\n\nlos = 0.1", "", `my.toml:5: channel.los: unknown key "los" (did you mean "loss"?)`},
		{`duration = "10 Mbps"`, "", `my.toml:3: duration: "10 Mbps" needs a unit of time; choose from us, ms, s, min, h`},
		{`duration = 10`, "", `my.toml:3: duration: "10" needs a unit of time`},
		{`duration = 10s`, "", `need quotes: duration = "10s"`},
		{"[radio]\nrate = \"12Mbps\"", "", `my.toml:4: radio.rate: unknown 802.11b rate "12Mbps"`},
		{"[channel]\nloss = 1.5", "", `my.toml:4: channel.loss: is 1.5, and must be at least 0 and at most 1`},
		{"[channel]\nloss = nan", "", `my.toml:4: channel.loss: nan is not a number`},
		{"[channel]\nerror = [0.2, 0.1]", "", `my.toml:4: channel.error: is [0.2, 0.1], and must have its lower end first`},
		{"[channel.gilbert_elliott]\nloss_bad = -1", "", `my.toml:4: channel.gilbert_elliott.loss_bad: is -1`},
		{"[protocol]\nname = \"ext\"", "", `my.toml:4: protocol.name: unknown protocol "ext"`},
		{"[protocol.sro]\nbatch = 8", "", `my.toml:3: protocol.sro: unknown key "sro"`},
		{"[protocol.sor]\nbach = 8", "", `my.toml:4: protocol.sor.bach: unknown key "bach" (did you mean "batch"?)`},
		{flow + "[[flow]]\nfrom = \"n1\"\nto = \"n9\"\n" + flow, "", `my.toml:8: flow[2].to: unknown node "n9"; choose from n1, n2, n3`},
		{"flow = [\n{from = \"n1\", to = \"n2\"},\n{from = \"n1\", to = \"n1\"},\n]", "", `my.toml:5: flow[2].to: "n1" would send to itself`},
		{flow + `kind = "cbr"`, "", `my.toml:3: flow[1].rate: is missing`},
		{flow + `size = 1.5e1`, "", `my.toml:6: flow[1].size: is 15, and must be at least 16`},
		{flow + `start = "50s"`, "", `my.toml:3: flow[1]: would start at 50s and stop at 40s`},
		{flow + `rate = "9Gbps"`, "", `my.toml:6: flow[1].rate: makes 803571 packets a second`},
		{flow + `path = "absent"`, "", `my.toml:6: flow[1].path: absent`},
		{flow + "via = []\n" + flow, "", `my.toml:7: flow[2].via: differs`},
		{flow, "flow.to=[n2,n3]", `--set: flow[1].to: etx carries no multicast flows`},
		{"[[event]]\nat = \"1s\"\naction = \"cut\"\nlink = [\"n1\", \"n3\"]", "channel.range=60", `my.toml:6: event[1].link: "n1" and "n3" have no link`},
		{"[[command]]\nnode = \"n1\"\nrun = [\"true\"]", "", `my.toml:3: command: real programs need namespaces`},
		{"[sweep]\n\"channel.loss\" = [0, 2]", "", `my.toml:4: channel.loss: is 2`},
		{"[sweep]\n\"chanel.loss\" = [0]", "", `my.toml:4: chanel: unknown key "chanel" (did you mean "channel"?)`},
		{"[sweep]\n\"channel.loss\" = 0.1", "", `my.toml:4: sweep.channel.loss: must list the values`},
		{"[sweep]\nx = [{label = 1}]", "x=2", `--set: x: unknown case "2"`},
		{"", "channel.loss", `--set: "channel.loss" is not KEY=VALUE`},
		{"", "flow.3.size=100", `--set: flow.3.size: counts from 1, and the list has 0`},
		{"", "channel.loss=[0,0.1]", `--set: channel.loss: takes a single value`},
		{"x = " + strings.Repeat("[", 1<<20), "", `my.toml:3: is nested deeper than the limit`},
		{"[sweep]\n" + numbers("seeds", 101) + numbers("\"radio.queue\"", 100), "", `my.toml:5: the sweep has more than the limit of 10000 points`},
	} {
		err := check(t, line+row.text, strings.Fields(row.set)...)
		if !input.Is(err) || !strings.Contains(err.Error(), row.want) {
			t.Errorf("%.80q %s\n got %v\nwant %s", row.text, row.set, err, row.want)
		}
	}
}

func numbers(key string, count int) string {
	text := key + " = ["
	for i := range count {
		text += fmt.Sprint(i+1, ",")
	}
	return text + "]\n"
}

const swept = line + `
[[flow]]
from = "first"
to = "last"
rate = "1pps"

[sweep]
protocol.name = ["etx", "sor"]
size = [{label = "small", "flow.size" = 100, channel = {gilbert_elliott = {}}}, {label = "large", duration = "5s"}]
"channel.range" = [100, 200]
`

func describe(sweep *scenario.Sweep) (points []string) {
	for _, p := range sweep.Points {
		points = append(points, fmt.Sprint(p.Swept, p.Flows[0].Size, p.Duration, p.Channel.SenseRange, p.Channel.Bursts != nil))
	}
	return points
}

func TestSweepMakesEveryCombinationInOrder(t *testing.T) {
	want := []string{
		"[{protocol.name etx} {size small} {channel.range 100}] 100 30s 100 true",
		"[{protocol.name etx} {size small} {channel.range 200}] 100 30s 200 true",
		"[{protocol.name etx} {size large} {channel.range 100}] 1400 5s 100 false",
	}
	if got := describe(simtest.Load(t, swept)); len(got) != 8 || !slices.Equal(got[:3], want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestSetWinsOverTheSweep(t *testing.T) {
	got := describe(simtest.Load(t, swept, "protocol.name=more", "size=small", "flow.size=200", "sweep.channel.range=[300]"))
	if want := []string{"[{size small} {channel.range 300}] 200 30s 300 true"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestSweepOverAKindOfProtocol(t *testing.T) {
	for kind, want := range map[string]string{"multicast": "odmrp e-odmrp nce-odmrp", "unicast": "etx cope cancar more"} {
		var names []string
		for _, point := range simtest.Load(t, line, "sweep.protocol.name="+kind).Points {
			names = append(names, point.Protocol.Name)
		}
		if !strings.HasPrefix(strings.Join(names, " "), want) {
			t.Errorf("%s stands for %v", kind, names)
		}
	}
}

func TestSetKeepsANameThatLooksLikeANumber(t *testing.T) {
	point := simtest.Load(t, swept, "flow.from=1.50", "flow.to=3369").Points[0]
	if flow := point.Flows[0]; *flow.From != "1.50" || flow.To[0] != "3369" {
		t.Errorf("from %q to %q", *flow.From, flow.To)
	}
}

// What `check` prints, and a results folder keeps, must mean the same as what the user wrote.
func TestResolvedScenarioReadsBackTheSame(t *testing.T) {
	sweeps := []*scenario.Sweep{simtest.Load(t, swept), simtest.Load(t, swept, "channel.model=sinr", `description=a "b" \ `+"\x01é")}
	for _, name := range loader(t).BuiltInNames() {
		sweep, err := loader(t).Load(name)
		if err != nil && strings.Contains(err.Error(), `"external"`) {
			continue // Its protocol is the emulator's, and not one of these.
		} else if err != nil {
			t.Fatal(err)
		}
		sweeps = append(sweeps, sweep)
	}
	for _, sweep := range sweeps {
		again := simtest.Load(t, sweep.Resolved())
		if len(again.Points) != len(sweep.Points) {
			t.Fatalf("%s: %d points became %d", sweep.Name, len(sweep.Points), len(again.Points))
		}
		for i, point := range sweep.Points {
			if diff := cmp.Diff(point.Scenario, again.Points[i].Scenario, cmpopts.IgnoreFields(scenario.Protocol{}, "Definition"),
				cmp.Exporter(func(reflect.Type) bool { return true })); diff != "" {
				t.Fatalf("%s, point %d:\n%s", sweep.Name, i+1, diff)
			}
		}
	}
}

func FuzzScenario(f *testing.F) {
	f.Add(swept, "flow.1.via=[n2]")
	f.Add(line+"a = '''x''''\n[[b.'c']]\nd = {e = [1, {f = \"\\\"\"}]} # ]", "topology={nodes=2}")
	f.Fuzz(func(t *testing.T, text, set string) {
		sweep, err := loader(t).Parse("my.toml", []byte(text), scenario.FilesIn(t.TempDir()), set)
		if err != nil && !input.Is(err) {
			t.Fatalf("not reported as bad input: %v", err)
		}
		if err == nil {
			simtest.Load(t, sweep.Resolved())
		}
	})
}
