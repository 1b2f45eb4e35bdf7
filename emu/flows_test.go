package emu_test

import (
	"strings"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

const everyKind = `
warmup = "0s"
duration = "2s"
drain = "200ms"
topology = {kind = "line", nodes = 3, spacing = 200}
channel.loss = 0.1
radio.attempts = 2
protocol = {name = "static", multicast = "odmrp"}
flow = [
  {from = "n1", to = "n3", kind = "tcp", window = 20000, hops = ["n2"]},
  {from = "n3", to = "n1", kind = "web", bytes = 3000, think = "10ms", congestion = "reno"},
  {from = "n1", to = "n2", kind = "voip"},
  {from = "n2", to = ["n1", "n3"], kind = "onoff", rate = "50pps", size = 100, off = "50ms"},
]
`

func TestVirtualClockRepeatsEveryKindOfFlow(t *testing.T) {
	run := bothWays(t, emutest.New(t), everyKind)
	if run.DeadFlows() > 0 || len(run.Flows[0].TCP.Samples) == 0 || run.TCP.Completed == 0 || run.Flows[2].Call == nil {
		t.Errorf("the comparison says little: %+v", run.Flows)
	}
}

func TestTCPCompletesInRealTimeAndOverADaemon(t *testing.T) {
	const transfers = `
warmup = "0s"
link = [{a = "n1", b = "n2"}, {a = "n2", b = "n3"}]
protocol.external.command = ["babeld", "-w", "-h", "0.1", "-S", "/run/state", "-I", "{results}/{node}.pid", "{radios}"]
flow = [{from = "n1", to = "n3", kind = "web", bytes = 20000, sigma = 0, think = "10ms"}]
`
	testenv.Tool(t, "babeld")
	tcpdump := testenv.Tool(t, "tcpdump")
	for _, protocol := range []string{"static", "external"} {
		t.Run(protocol, func(t *testing.T) {
			desk := emutest.NewWithTUN(t)
			desk.Must("up", desk.Write("s.toml", transfers), "--out", "out", "--set", "protocol.name="+protocol)
			// The kernel knows nothing of these connections, and must not reset them.
			ends := desk.Must("exec", "n2", tcpdump, "-n", "--immediate-mode", "-i", "wlan0", "-c", "12", "tcp[tcpflags] & (tcp-fin|tcp-rst) != 0")
			desk.Must("down")
			run := desk.Stored("out")
			if flow := run.Flows[0]; strings.Contains(ends, "Flags [R") || run.TCP.Completed == 0 || flow.Bytes < 20_000*run.TCP.Completed || run.Nodes[2].Corrupt > 0 {
				t.Errorf("%+v with %+v\n%s", flow, run.TCP, ends)
			}
		})
	}
}

func TestTsharkFollowsTCPAndItsCaptureReplays(t *testing.T) {
	// With one hop and one attempt, the capture has each segment just as often as TCP sent it.
	const lossy = `
warmup = "0s"
duration = "10s"
link = [{a = "n1", b = "n2", delivery = 0.95}]
radio.attempts = 1
protocol.name = "static"
[[flow]]
from = "n1"
to = "n2"
`
	desk := emutest.New(t)
	desk.Must("simulate", desk.Write("s.toml", lossy), "--out", "tcp", "--pcap", "--set", "flow.kind=tcp", "--set", "flow.bytes=300000")
	run := desk.Stored("tcp")
	fields := desk.Prepare(testenv.Tool(t, "tshark"), "-r", "tcp/run-1/medium.pcapng", "-o", "tcp.check_checksum:TRUE", "-Y", "tcp || _ws.malformed",
		"-T", "fields", "-e", "tcp.stream", "-e", "tcp.checksum.status", "-e", "_ws.malformed",
		"-e", "tcp.ack", "-e", "tcp.len", "-e", "tcp.options.sack_le", "-e", "_ws.expert.message").Begin().Expect(0).Stdout
	var segments, data, sacks, again int64
	for line := range strings.Lines(fields) {
		cells := strings.Split(line, "\t")
		if !strings.HasPrefix(line, "0\t1\t\t") || strings.Contains(line, "wasn't captured") || strings.Contains(line, "not captured") {
			t.Fatalf("tshark says %q", line)
		}
		if segments++; cells[4] != "0" {
			data++
			if strings.Contains(line, "retransmission") || strings.Contains(line, "out-of-order") {
				again++
			}
		}
		if cells[5] != "" {
			sacks++
		}
	}
	// The last ACK of the receiver covers SYN, the data and FIN.
	if data != run.Flows[0].Sent || again != run.TCP.Retransmissions || again == 0 || sacks == 0 || !strings.Contains(fields, "\t300002\t") {
		t.Errorf("tshark sees %d segments with data, %d retransmissions and %d SACKs; the run has %d and %+v", data, again, sacks, run.Flows[0].Sent, run.TCP)
	}

	desk.Must("simulate", "s.toml", "--out", "replay", "--set", "flow.kind=replay", "--set", "flow.path=tcp/run-1/medium.pcapng")
	if replay := desk.Stored("replay"); replay.Flows[0].Sent != segments || replay.Nodes[0].Bytes != run.Nodes[0].Bytes+run.Nodes[1].Bytes {
		t.Errorf("%d segments replay as %+v, with %d bytes on the air", segments, replay.Flows[0], replay.Nodes[0].Bytes)
	}
}
