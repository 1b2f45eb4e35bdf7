package emu_test

import (
	"strings"
	"syscall"
	"testing"
	"time"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

func TestRealTimeAccountsForEveryPacket(t *testing.T) {
	for user, open := range map[string]func(testing.TB) *emutest.Desk{"this user": emutest.New, "an ordinary user": emutest.NewOrdinary} {
		t.Run(user, func(t *testing.T) {
			desk := open(t)
			scenario := desk.Write("lossy.toml", line+steadyFlow)
			desk.Start("emulate", scenario, "--out", "out", "--set", "channel.loss=0.3", "--set", "radio.attempts=2", "--set", "drain=2s").Expect(0, "goodput")
			run := desk.Stored("out")
			var dropped, corrupt int64
			for _, node := range run.Nodes {
				corrupt += node.Corrupt
				for _, packets := range node.Drops {
					dropped += packets
				}
			}
			flow := run.Flows[0]
			if flow.Sent != 100 || flow.Delivered < 50 || dropped == 0 || flow.Delivered+dropped != flow.Sent || corrupt+run.Timing.FramesLost > 0 {
				t.Errorf("sent %d, delivered %d, dropped %d, corrupt %d, lost by the host %d", flow.Sent, flow.Delivered, dropped, corrupt, run.Timing.FramesLost)
			}
		})
	}
}

// begun is a command that shows when a run's clock has started.
const begun = `
[[command]]
node = "n1"
run = ["sleep", "1000"]
`

func TestStallIsUnfaithfulAndDoesNotAccumulate(t *testing.T) {
	const stall = 300 * time.Millisecond
	for _, victim := range []string{"meshemu medium", "meshemu node n2"} {
		t.Run(victim, func(t *testing.T) {
			desk := emutest.New(t)
			desk.NeedTUN()
			job := desk.Start("emulate", desk.Write("stall.toml", line+steadyFlow+begun), "--out", "out", "--set", "duration=3s", "--set", "drain=1s")
			desk.Find("sleep 1000")
			pid := desk.Find(victim)
			desk.Signal(pid, syscall.SIGSTOP)
			time.Sleep(stall)
			desk.Signal(pid, syscall.SIGCONT)
			job.Expect(0, "warning:", "faithful = false")
			run := desk.Stored("out")
			if timing := run.Timing; timing.Faithful || timing.Stalled < stall/2 || timing.LatenessMax < stall/2 {
				t.Errorf("%+v", timing)
			}
			// Had the stall shifted the timeline, most packets would be that late.
			if flow := run.Flows[0]; flow.Sent != 300 || flow.Delivered != 300 || flow.Delay.P50 > stall-stall/10 {
				t.Errorf("%+v", flow)
			}
		})
	}
}

func TestIdleStaticMeshSendsNothing(t *testing.T) {
	desk := emutest.New(t)
	desk.NeedTUN()
	// Router solicitations and duplicate address detection would have begun within a second.
	desk.Must("emulate", "--out", "out", "--set", "duration=3s", desk.Write("idle.toml", line+`
[[command]]
node = "n2"
start = "1.5s"
run = ["sh", "-c", "cd /sys/class/net; cat wlan0/statistics/?x_packets mesh0/statistics/?x_packets"]
`))
	if counts := desk.Read("out/run-1/command-1.stdout"); counts != strings.Repeat("0\n", 4) {
		t.Errorf("packets on wlan0 and mesh0: %q", counts)
	}
	if sent := desk.Column("out/runs.csv", "transmissions"); sent[0] != "0" {
		t.Errorf("%s transmissions", sent)
	}
}

func TestBabeldCarriesAGeneratedFlow(t *testing.T) {
	testenv.Tool(t, "babeld")
	desk := emutest.NewOrdinary(t)
	desk.Must("emulate", "--out", "out", "--set", "protocol.name=external", "--set", "duration=6s", desk.Write("babel.toml", line+`
protocol.external.command = ["babeld", "-w", "-h", "0.1", "-S", "/run/state", "-I", "{results}/{node}.pid", "{radios}"]
flow = [{from = "n1", to = "n3", size = 2000, start = "5.5s"}, {from = "n3", to = "n1", rate = "10pps"}]
`))
	run := desk.Stored("out")
	if run.Flows[0].Delivered < 5 || run.Flows[1].Delivered < 5 || run.Nodes[1].Control == 0 || run.Nodes[2].Corrupt > 0 {
		t.Errorf("%+v\n%+v", run.Flows, run.Nodes)
	}
	if run.Nodes[2].Drops["no_route"] == 0 {
		t.Error("packets that were sent before babeld had a route are not counted as dropped")
	}
}
