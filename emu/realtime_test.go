package emu_test

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
	"meshemu/results"
)

func TestRealTimeAccountsForEveryPacket(t *testing.T) {
	for user, open := range map[string]func(testing.TB) *emutest.Desk{"this user": emutest.New, "an ordinary user": emutest.NewOrdinary} {
		t.Run(user, func(t *testing.T) {
			desk := open(t)
			scenario := desk.Write("lossy.toml", line+steadyFlow)
			var run *results.Run
			// A slow host may leave packets on their way, which the run's lateness shows. It then gets longer.
			for drain := time.Second; run == nil || run.Timing.Stalled > drain/8; drain *= 2 {
				out := "out-" + drain.String()
				desk.Start("emulate", scenario, "--out", out, "--set", "channel.loss=0.3", "--set", "radio.attempts=2", "--set", "drain="+drain.String()).Expect(0, "goodput")
				run = desk.Stored(out)
			}
			var dropped, corrupt int64
			for _, node := range run.Nodes {
				corrupt += node.Corrupt
				for _, packets := range node.Drops {
					dropped += packets
				}
			}
			flow := run.Flows[0]
			if flow.Sent != 100 || flow.Delivered == 0 || dropped == 0 || flow.Delivered+dropped != flow.Sent || corrupt+run.Timing.FramesLost > 0 {
				t.Errorf("sent %d, delivered %d, dropped %d, corrupt %d, lost by the host %d", flow.Sent, flow.Delivered, dropped, corrupt, run.Timing.FramesLost)
			}
		})
	}
}

// The tests below are labs, which last until the test has seen what it waits for.

func TestStallIsUnfaithful(t *testing.T) {
	for _, victim := range []string{"meshemu medium", "meshemu node n2"} {
		t.Run(victim, func(t *testing.T) {
			desk, began := emutest.NewWithTUN(t), time.Now()
			desk.Must("up", desk.Write("stall.toml", line+steadyFlow), "--out", "out")
			pid := desk.Find(victim)
			desk.Suspend(pid)
			stall := 200*time.Millisecond + time.Since(began)
			time.Sleep(stall)
			desk.Signal(pid, syscall.SIGCONT)
			desk.Must("status")
			desk.Start("down").Expect(0, "warning:", "faithful = false")
			if timing := desk.Stored("out").Timing; timing.Faithful || timing.Stalled < stall/2 {
				t.Errorf("after a stall of %v: %+v", stall, timing)
			}
		})
	}
}

func TestIdleStaticMeshSendsNothing(t *testing.T) {
	desk := emutest.NewWithTUN(t)
	desk.Must("up", desk.Write("idle.toml", line), "--out", "out")
	// Router solicitations and duplicate address detection would have begun within a second.
	counts := desk.Must("exec", "n2", "sh", "-c", "sleep 1.5; cd /sys/class/net; cat wlan0/statistics/?x_packets mesh0/statistics/?x_packets")
	desk.Must("down")
	if counts != strings.Repeat("0\n", 4) {
		t.Errorf("packets on wlan0 and mesh0: %q", counts)
	}
	if sent := desk.Column("out/runs.csv", "transmissions"); sent[0] != "0" {
		t.Errorf("%s transmissions", sent)
	}
}

func TestBabeldCarriesAGeneratedFlow(t *testing.T) {
	testenv.Tool(t, "babeld")
	tcpdump, desk := testenv.Tool(t, "tcpdump"), emutest.NewOrdinary(t)
	desk.Must("up", "--out", "out", "--set", "protocol.name=external", desk.Write("babel.toml", line+`
protocol.external.command = ["babeld", "-w", "-h", "0.1", "-S", "/run/state", "-I", "{results}/{node}.pid", "{radios}"]
flow = [{from = "n1", to = "n3", size = 2000}, {from = "n3", to = "n1", rate = "50pps"}]
`))
	for node, address := range map[string]string{"n1": "10.0.0.1", "n3": "10.0.0.3"} {
		desk.Must("exec", node, tcpdump, "-n", "--immediate-mode", "-i", "wlan0", "-c", "10", "udp and dst host "+address)
	}
	desk.Must("down")
	run := desk.Stored("out")
	if run.Flows[0].Delivered < 5 || run.Flows[1].Delivered < 5 || run.Nodes[1].Control == 0 || run.Nodes[2].Corrupt > 0 {
		t.Errorf("%+v\n%+v", run.Flows, run.Nodes)
	}
	if run.Nodes[2].Drops["no_route"] == 0 {
		t.Error("packets that were sent before babeld had a route are not counted as dropped")
	}
}
