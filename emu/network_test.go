package emu_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
	"meshemu/results"
)

// town is two daemons on addresses of its own choice. The server lies beyond the gateway's default
// route, and the laptop behind n3.
//
//	server = n1 ~ n2 = n3 ~ laptop        ~ radio, = cable
const town = `
warmup = "6s"
duration = "2s"
drain = "1s"
link = [
  {a = "n1", b = "n2"}, {a = "n2", b = "n3", wired = true, delay = "20ms"},
  {a = "n3", b = "laptop"}, {a = "n1", b = "server", wired = true},
]
flow = [{from = "laptop", to = "server", rate = "10pps"}, {from = "server", to = "laptop", kind = "tcp", bytes = 20000}]
command = [
  {node = "laptop", run = ["ping", "-c", "1", "198.51.100.1"]},
  {node = "laptop", run = ["ping", "-6", "-c", "1", "-s", "3000", "server"]},
  {node = "n3", run = ["sh", "-c", "PATH=$PATH:/usr/sbin; birdc show route; ip -brief address; cat /run/made"]},
]

[protocol]
name = "external"

[protocol.external]
command = ["babeld", "-w", "-h", "0.5", "-H", "0.5", "-S", "/run/state", "-Cinterface {cables} type wired", "-Credistribute ip {announced} proto 4 allow", "{radios}"]
ipv4 = "172.16.4.0/24"
prefix_length = 32
ipv6 = "fd00:1::/64"
gateway = [{node = "n1", announce = ["0.0.0.0/0", "::/0"], answers = ["198.51.100.1"]}]
client = [{node = "laptop", behind = "n3"}, {node = "server", behind = "n1"}]
file = [{name = "bird.conf", template = "bird.in"}]

[[protocol.external.group]]
nodes = ["n3"]
command = ["bird", "-f", "-c", "{files}/bird.conf"]
setup = [["mkdir", "/run/bird"], ["sh", "-c", "echo {node} is {address} and {address6} > /run/made"]]
`

const birdTemplate = `
router id {router_id};
protocol device {}
protocol direct { ipv4; ipv6; }
protocol kernel { ipv4 { export where source = RTS_BABEL; }; }
protocol kernel { ipv6 { export where source = RTS_BABEL; }; }
protocol static { ipv4;
  route {announced4} unreachable;
}
protocol static { ipv6;
  route {announced6} unreachable;
}
protocol babel {
  ipv4 { export all; }; ipv6 { export all; };
  interface "{interfaces}" { type wired; hello interval 500 ms; };
}
`

func TestTwoDaemonsJoinAGatewayAndAClientOverACable(t *testing.T) {
	for _, tool := range []string{"babeld", "bird", "birdc", "ping", "ip"} {
		testenv.Tool(t, tool)
	}
	desk := emutest.NewOrdinary(t)
	desk.Write("bird.in", "\uFEFF"+strings.ReplaceAll(birdTemplate, "\n", "\r\n"))
	scenario := desk.Write("town.toml", town)
	var bytes []int64
	for _, family := range []string{"ipv4", "ipv6"} {
		run := virtually(desk, scenario, "--set", "protocol.external.flows_over="+family)
		if flow := run.Flows[0]; flow.Delivered != 20 || flow.Delay.P50 < 22*time.Millisecond || flow.Delay.P50 > 30*time.Millisecond || run.Flows[1].Bytes != 20000 {
			t.Errorf("over %s: %+v", family, run.Flows)
		}
		if corrupt := desk.Column("out/runs.csv", "corrupt"); corrupt[0] != "0" {
			t.Errorf("over %s, %s packets were corrupt", family, corrupt)
		}
		bytes = append(bytes, run.Nodes[3].Bytes)
	}
	if bytes[1] < bytes[0]+20*20 {
		t.Errorf("the laptop sent %v bytes, and IPv6 has longer headers", bytes)
	}
	if !slices.ContainsFunc(desk.Stored("out").Flows, func(f results.Flow) bool {
		return f.Program && f.From == "server" && f.To == "laptop" && f.Bytes >= 3000
	}) {
		t.Errorf("ping's packets are not measured: %+v", desk.Stored("out").Flows)
	}
	expectAll(t, desk.Read("out/run-1/command-1.stdout"), "1 received")
	expectAll(t, desk.Read("out/run-1/command-2.stdout"), "fd00:1::5", "1 received")
	expectAll(t, desk.Read("out/run-1/command-3.stdout"), "0.0.0.0/0", "via 172.16.5.1 on eth0", "172.16.4.3/32", "n3 is 172.16.4.3 and fd00:1::3")
}

// fixedRoutes is the line under protocol external, with routes by hand in both families.
var fixedRoutes = strings.Replace(line, `protocol.name = "static"`, "", 1) + `
[protocol]
name = "external"
[protocol.external]
command = ["sleep", "1000"]
ipv6 = "fd00::/64"
group = [
  {nodes = ["n1", "n3"], setup = [["ip", "route", "add", "default", "via", "10.0.0.2", "dev", "wlan0"], ["ip", "route", "add", "default", "via", "fe80::ff:fe00:2", "dev", "wlan0"]]},
  {nodes = ["n2"], setup = [["ip", "route", "add", "10.0.0.1", "dev", "wlan0"], ["ip", "route", "add", "10.0.0.3", "dev", "wlan0"], ["ip", "route", "add", "fd00::/64", "dev", "wlan0"]]},
]
`

func TestIPv6WaitsInTheSameQueueAsIPv4(t *testing.T) {
	testenv.Tool(t, "ip")
	desk := emutest.New(t)
	// Each family offers n2 about twice what the air carries.
	desk.Write("flood.sh", `exec 4>/dev/udp/10.0.0.2/9 6>/dev/udp/fd00::2/9 5<> <(:)
printf -v load %1000s; trap exit INT
while :; do echo "$load" >&4; echo "$load" >&6; read -t 0.001 -u 5; echo "$load" >&6; echo "$load" >&4; read -t 0.001 -u 5; done 2>/dev/null`)
	run := virtually(desk, desk.Write("flood.toml", fixedRoutes+`
[[command]]
node = "n1"
run = ["bash", "flood.sh"]
may_fail = true
[[command]]
node = "n2"
start = "990ms"
run = ["sh", "-c", "awk '/^Udp:/ {n = $3} /^Udp6NoPorts/ {print n, $2}' /proc/net/snmp /proc/net/snmp6"]
`))
	var four, six int
	if _, err := fmt.Sscan(desk.Read("out/run-1/command-2.stdout"), &four, &six); err != nil {
		t.Fatal(err)
	}
	if sender := run.Nodes[0]; sender.Control != 0 || sender.Drops["queue_full"] < 100 || four < 50 || six > 3*four/2 || four > 3*six/2 {
		t.Errorf("%d packets arrived over IPv4, and %d over IPv6: %+v", four, six, sender)
	}
}

func TestKernelsDropsAndRoutesAreMeasured(t *testing.T) {
	testenv.Tool(t, "ip")
	desk := emutest.New(t)
	run := virtually(desk, desk.Write("gone.toml", fixedRoutes+steadyFlow+`
[[command]]
node = "n2"
start = "505ms"
run = ["ip", "route", "delete", "10.0.0.3"]
`), "--set", "drain=1s")
	if flow := run.Flows[0]; flow.Delivered < 50 || flow.Delivered > 51 || run.Nodes[1].Drops["no_route"] != 100-flow.Delivered {
		t.Errorf("%+v\n%+v", flow, run.Nodes[1])
	}
	var changes []string
	for _, mark := range run.Marks {
		if mark.Node == "n2" {
			changes = append(changes, fmt.Sprint(mark.At, " ", mark.Name, " ", mark.Value))
		}
	}
	if want := []string{"0s route n1 n1", "0s route n3 n3", "505ms route n3 none"}; !slices.Equal(changes, want) {
		t.Errorf("got %q, want %q", changes, want)
	}
}

func TestBadSettingsOfExternalAreRefused(t *testing.T) {
	desk := emutest.New(t)
	for setting, complaint := range map[string]string{
		`ipv4 = "10.0.0.1/16"`:                                 `ipv4 is "10.0.0.1/16"`,
		`ipv4 = "10.0.0.0/30"`:                                 "too few addresses for 3 nodes",
		`ipv4 = "none"`:                                        "flows need IPv6 addresses",
		`ipv6 = "10.0.0.0/8"`:                                  `ipv6 is "10.0.0.0/8"`,
		`prefix_length = 24`:                                   "prefix_length is 24",
		`setup = [[]]`:                                         "needs a program",
		`setup = [["no-such-program"]]`:                        "protocol.external.setup",
		`group = [{nodes = ["n9"]}]`:                           `"n9"`,
		`file = [{name = "../x", text = ""}]`:                  "a name without a folder",
		`file = [{name = "x", template = "missing"}]`:          "file[1].template",
		`gateway = [{node = "n1", announce = ["everything"]}]`: "no subnet",
		`client = [{node = "n1", behind = "n1"}]`:              "itself a client",
		`client = [{node = "n1", behind = "n3"}]`:              "no link",
	} {
		scenario := desk.Write("bad.toml", strings.Replace(idleRouters, "external.command", "external."+setting+", external.command", 1))
		desk.Start("emulate", "--clock", "virtual", scenario).Expect(2, "bad.toml", complaint)
	}
}
