package lab_test

import (
	"slices"
	"strings"
	"testing"

	"meshemu/emu/lab"
	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
	"meshemu/results"
)

func hasRoute(node lab.Node, want ...string) bool {
	return slices.ContainsFunc(node.Tables[0].Rows, func(row []string) bool {
		return !slices.ContainsFunc(want, func(cell string) bool { return !slices.Contains(row, cell) })
	})
}

func TestBirdcReachesItsNodesDaemon(t *testing.T) {
	birdc, desk := testenv.Tool(t, "birdc"), emutest.NewOrdinary(t)
	up(t, desk, "default", "bird-babel", "--set", "lab.flows=false", "--set", "event.at=1h", "--set", "protocol.external.ipv6=fd00::/64", "--set", "link.1.wired=true")
	asks := func() bool {
		return strings.Contains(desk.Run("exec", "n2", birdc, "show", "status").Stdout, "Router ID is 10.0.0.2")
	}
	emutest.Eventually(t, "birdc is answered", asks)
	emutest.Eventually(t, "n1 has an IPv6 route over the cable", func() bool { return hasRoute(status(t, desk, "n1").Nodes[0], "n2", "eth0", "ipv6") })
	if s := status(t, desk, "n2"); s.Nodes[0].Address6 != "fd00::2" || s.Links[0] != (lab.Link{From: "n1", To: "n2", Delivery: 0.95, Wired: true}) {
		t.Errorf("%+v", s)
	}
	if rows := strings.Split(desk.Must("link"), "\n"); !strings.Contains(rows[1], "cable") {
		t.Errorf("%q", rows)
	}
	desk.Must("exec", "n2", "touch", "/run/stale")
	desk.Must("restart", "n2")
	emutest.Eventually(t, "a restart has tidied /run", func() bool { return desk.Run("exec", "n2", "test", "-e", "/run/stale").Code == 1 && asks() })
}

func TestStatusShowsBatmandsOwnTable(t *testing.T) {
	testenv.Tool(t, "batmand")
	desk := emutest.NewOrdinary(t)
	up(t, desk, "default", desk.Write("pair.toml", pair), "--set", "protocol.name=external", "--set", `protocol.external.command=["batmand", "-d", "3", "-o", "100", "{radios}"]`)
	emutest.Eventually(t, "n1 has a route in table 66", func() bool { return hasRoute(status(t, desk, "n1").Nodes[0], "n2", "66") })
	awaitReach(t, desk, "default", "n1", "n2")
}

// sleepers has daemons that find no route, and n1 one by hand.
var sleepers = []string{
	"--set", "protocol.name=external", "--set", `protocol.external.command=["sleep", "1000"]`,
	"--set", `protocol.external.group=[{nodes = ["n1"], setup = [["ip", "route", "add", "10.0.0.2", "dev", "wlan0"]]}]`,
}

func TestUpReturnsAtTheShareOfRoutesThatIsEnough(t *testing.T) {
	testenv.Tool(t, "ip")
	desk := emutest.New(t)
	scenario := desk.Write("pair.toml", pair)
	up(t, desk, "enough", slices.Concat(sleepers, []string{scenario, "--set", "lab.ready_share=50%", "--set", "lab.ready_within=1h"})...)
	job := desk.Start(slices.Concat([]string{"up", "--foreground", "--set", "lab.ready_within=1h", scenario}, sleepers)...)
	job.Await("waiting for routes: 1 of 2 (50.0%)")
	desk.Run("down")
	job.End()
}

func TestLabWhoseDaemonsHaveAllDiedHasFailed(t *testing.T) {
	desk := emutest.New(t)
	for want, victims := range map[results.Status]int{results.OK: 1, results.Failed: 2} {
		up(t, desk, "default", desk.Write("pair.toml", pair), "--out", string(want), "--set", "lab.ready_share=0", "--set", "protocol.name=external",
			"--set", `protocol.external.command=["sh", "-c", "until test -e /run/die; do sleep 0.05; done; exit 3"]`)
		for _, node := range []string{"n1", "n2"}[:victims] {
			emutest.Eventually(t, "the daemon has begun", func() bool {
				return desk.Run("exec", node, "test", "-e", desk.Path(string(want)+"/run-1/daemon-"+node+".log")).Code == 0
			})
			desk.Must("exec", node, "touch", "/run/die")
		}
		emutest.Eventually(t, "status tells of each death", func() bool { return len(status(t, desk).Warnings) == victims })
		desk.Start("down").Expect(victims-1, "daemon")
		if run := desk.Stored(string(want)); run.Status != want {
			t.Errorf("after %d deaths the run is %s", victims, run.Status)
		}
	}
}
