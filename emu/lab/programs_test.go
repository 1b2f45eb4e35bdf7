package lab_test

import (
	"crypto/sha256"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

// in starts a program in a node of the default lab. It is interrupted when the test ends.
func in(t *testing.T, desk *emutest.Desk, node string, args ...string) *emutest.Job {
	t.Helper()
	job := desk.Start(append([]string{"exec", node, "--"}, args...)...)
	t.Cleanup(func() {
		if job.ProcessState == nil {
			interrupt(job)
		}
	})
	return job
}

func interrupt(job *emutest.Job) string {
	_ = job.Process.Signal(syscall.SIGINT)
	return job.End().Stdout
}

// download copies so many bytes over HTTP, and checks their hash.
func download(t *testing.T, desk *emutest.Desk, from, to string, size int) {
	t.Helper()
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	desk.Write("original", string(content))
	in(t, desk, from, "probe", "serve").Await("ready")
	in(t, desk, to, testenv.Tool(t, "curl"), "-fsS", "-o", "copy", "http://"+from+"/original").Expect(0)
	if sha256.Sum256([]byte(desk.Read("copy"))) != sha256.Sum256(content) {
		t.Error("the copy differs")
	}
}

func TestRealProgramsCrossThreeLossyHops(t *testing.T) {
	iperf := testenv.Tool(t, "iperf3")
	for _, protocol := range []string{"etx", "sor"} {
		t.Run(protocol, func(t *testing.T) {
			desk := newDesk(t)
			// The fast radio keeps the test short.
			up(t, desk, "default", "lab", "--set", "protocol.name="+protocol, "--set", "protocol.probe.interval=200ms",
				"--set", "radio.standard=802.11a", "--set", "lab.in_order="+strconv.FormatBool(protocol == "sor"))
			awaitReach(t, desk, "default", "n1", "n4")
			download(t, desk, "n4", "n1", 1<<20)
			server := in(t, desk, "n4", iperf, "--server", "--forceflush")
			server.Await("test #1")
			in(t, desk, "n1", iperf, "--client", "n4", "--bytes", "100K").Expect(0, "receiver")
			server.Await("test #2")
			report := in(t, desk, "n1", iperf, "--client", "n4", "--udp", "--bitrate", "300K", "--time", "1").Expect(0).Stdout
			if !regexp.MustCompile(`[1-9][0-9.]* Kbits/sec .* receiver`).MatchString(report) {
				t.Errorf("no datagram arrived:\n%s", report)
			}
			// A single path keeps order, unless the kernel takes plain IP frames off the radio as well.
			if server.Await("test #3"); protocol == "etx" && strings.Contains(interrupt(server), "out-of-order") {
				t.Error("datagrams arrived twice")
			}
		})
	}
}

func TestTcpdumpSeesWhatARadioSendsHearsAndOverhears(t *testing.T) {
	tcpdump := testenv.Tool(t, "tcpdump")
	desk := emutest.NewWithTUN(t)
	up(t, desk, "default", "lab", "--set", "protocol.name=static")
	capture := func(node string) *emutest.Job {
		job := in(t, desk, node, tcpdump, "-i", "wlan0", "-lenvv", "--immediate-mode")
		job.Await("listening on")
		return job
	}
	atRelay, beyond := capture("n2"), capture("n4")
	listener := in(t, desk, "n3", "probe", "listen", ":9")
	in(t, desk, "n1", "probe", "send", "n3:9")
	listener.Await("heard n1.")
	atRelay.Await("02:00:00:00:00:01 > 02:00:00:00:00:02")
	atRelay.Await("02:00:00:00:00:02 > 02:00:00:00:00:03")
	// n4 has no part in a ping between its neighbour and n2.
	in(t, desk, "n2", testenv.Tool(t, "ping"), "-i0.2", "n3")
	beyond.Await("02:00:00:00:00:03 > 02:00:00:00:00:02")
	if seen := interrupt(atRelay); !strings.Contains(seen, "udp sum ok") || strings.Contains(seen, "bad ") || strings.Contains(seen, "06:00:00:") {
		t.Errorf("wrong checksums, or offers that were not yet on the air:\n%s", seen)
	}
	if seen := interrupt(beyond); strings.Contains(seen, "02:00:00:00:00:02 >") {
		t.Errorf("n4 hears n2, which is out of range:\n%s", seen)
	}
}

func TestMulticastSocketJoinsAndReceives(t *testing.T) {
	for _, protocol := range []string{"odmrp", "nce-odmrp"} {
		t.Run(protocol, func(t *testing.T) {
			desk := newDesk(t)
			up(t, desk, "default", "lab", "--set", "protocol.name="+protocol, "--out", "out")
			member := in(t, desk, "n4", "probe", "listen", "239.5.6.7:5000")
			member.Await("ready")
			in(t, desk, "n1", "probe", "send", "239.5.6.7:5000")
			// Floods alone would bring a packet every few seconds. A run of them needs the forwarders that a join sets up.
			member.Await(strings.Repeat("heard n1.\n", 30))
			desk.Must("down")
			if relay := desk.Stored("out").Nodes[2]; relay.Transmissions-relay.Control < 20 {
				t.Errorf("%+v", relay)
			}
		})
	}
}

func TestBabeldRoutesAroundACut(t *testing.T) {
	testenv.Tool(t, "babeld")
	desk := emutest.NewOrdinary(t)
	up(t, desk, "default", "babel", "--out", "out", "--set", "lab.flows=false", "--set", "event.at=1h", "--set", "radio.standard=802.11a",
		"--set", `protocol.external.command=["babeld", "-w", "-h", "0.2", "-M", "0", "-S", "/run/state", "wlan0"]`)
	awaitRoute := func(via string) {
		emutest.Eventually(t, "n1 routes to n3 via "+via, func() bool {
			tables := status(t, desk, "n1").Nodes[0].Tables
			return slices.ContainsFunc(tables[0].Rows, func(row []string) bool { return row[0] == "n3" && row[1] == via }) && reaches(t, desk, "default", "n1", "n3")
		})
	}
	awaitRoute("n2")
	// The kernel sends these frames itself, so an offload would leave them oversized or unsummed.
	download(t, desk, "n3", "n1", 200<<10)
	desk.Must("link", "cut", "n2", "n3")
	awaitRoute("n5")

	daemons := func() (n int) {
		for _, line := range desk.Processes() {
			if strings.HasPrefix(line, "babeld ") {
				n++
			}
		}
		return n
	}
	desk.Must("stop", "n4")
	emutest.Eventually(t, "the daemon of n4 ends", func() bool { return daemons() == 4 })
	desk.Must("restart", "n4")
	awaitRoute("n5")

	const permanent = " 0x6 "
	if table := desk.Must("exec", "n1", "--", "cat", "/proc/net/arp"); strings.Count(table, permanent) != 4 || strings.Count(table, "\n") != 5 {
		t.Errorf("neighbour entries:\n%s", table)
	}
}
