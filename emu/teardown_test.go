package emu_test

import (
	"net"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

// hostState is what a run could leave changed in the host's own namespaces.
func hostState(t *testing.T) []string {
	t.Helper()
	links, err := net.Interfaces()
	if err != nil {
		t.Fatal(err)
	}
	var state []string
	for _, link := range links {
		state = append(state, link.Name)
	}
	for _, file := range []string{"/proc/self/mounts", "/etc/hosts", "/proc/sys/net/ipv4/conf/all/rp_filter", "/proc/sys/kernel/hostname"} {
		text, _ := os.ReadFile(file)
		state = append(state, string(text))
	}
	return state
}

func TestNothingOutlivesAKill(t *testing.T) {
	before := hostState(t)
	for _, c := range []struct {
		name, once string
		signal     syscall.Signal
	}{
		{"Ctrl-C as the medium starts", "meshemu medium", syscall.SIGINT},
		{"kill -9 as the medium starts", "meshemu medium", syscall.SIGKILL},
		{"kill -9 as nodes start", "meshemu node n1", syscall.SIGKILL},
		{"Ctrl-C in the run", "sleep 1001", syscall.SIGINT},
		{"kill -9 in the run", "sleep 1001", syscall.SIGKILL},
	} {
		t.Run(c.name, func(t *testing.T) {
			desk := emutest.NewWithTUN(t)
			// The command leaves a daemon behind, in a session of its own.
			job := desk.Start("emulate", "--set", "duration=1h", desk.Write("long.toml", line+`command = [{node = "n1", run = ["setsid", "-f", "sleep", "1001"]}]`))
			desk.Find(c.once)
			desk.Signal(job.Process.Pid, c.signal)
			if outcome := job.End(); c.signal == syscall.SIGINT && (outcome.Code != 1 || len(desk.Processes()) > 0) {
				t.Errorf("%+v, leaving %v", outcome, desk.Processes())
			}
			desk.ExpectNothingLeft()
		})
	}
	if after := hostState(t); !slices.Equal(before, after) {
		t.Errorf("the host has changed from\n%v\nto\n%v", before, after)
	}
}

func TestDeathFailsItsRunByNameAndNoOther(t *testing.T) {
	for _, c := range []struct{ clock, victim, blame string }{
		{"real", "meshemu node n2", "node n2 died: its process was killed by SIGKILL"},
		{"virtual", "meshemu node n2", "node n2 died: its process was killed by SIGKILL"},
		{"real", "meshemu medium", "the medium"},
	} {
		t.Run(c.clock+" "+c.victim, func(t *testing.T) {
			desk := emutest.New(t)
			scenario := desk.Write("two.toml", line+steadyFlow)
			job := desk.Start("emulate", scenario, "--clock", c.clock, "--out", "out", "--set", `sweep.duration=["1000h", "200ms"]`)
			desk.Find("meshemu node n3")
			desk.Signal(desk.Find(c.victim), syscall.SIGKILL)
			job.Expect(1, c.blame)
			if status := desk.Column("out/runs.csv", "status"); !slices.Equal(status, []string{"failed", "ok"}) {
				t.Errorf("status: %v", status)
			}
		})
	}
}

func TestPanicFailsItsRunByName(t *testing.T) {
	desk := emutest.New(t)
	desk.Start("emulate", desk.Write("line.toml", line), "--out", "out", "--set", "protocol.name=blunt", "--set", "protocol.blunt.panic=n3").Expect(1, "node n3 died: as told")
	if cause := desk.Stored("out").Error; !strings.Contains(cause, "main_test.go") {
		t.Errorf("no stack in %q", cause)
	}
}

func TestLowDescriptorLimitIsRaisedOrRefused(t *testing.T) {
	desk := emutest.NewOrdinary(t)
	desk.Write("wide.toml", "warmup = '0s'\nduration = '1ms'\ndrain = '0s'\ntopology = {kind = 'line', nodes = 16}")
	desk.Prepare("sh", "-c", "ulimit -Sn 16 && meshemu emulate wide.toml").Begin().Expect(0)
	desk.Prepare("sh", "-c", "ulimit -n 24 && meshemu emulate wide.toml --out refused").Begin().Expect(1, "the limit is 24", "ulimit -Hn")
	if _, err := os.Stat(desk.Path("refused")); err == nil {
		t.Error("a refused run left a folder")
	}
}

// confined runs a script in namespaces of its own, where it may spoil the host as it likes.
func confined(t *testing.T, desk *emutest.Desk, script string) *emutest.Job {
	t.Helper()
	return desk.Prepare(testenv.Tool(t, "unshare"), "--user", "--map-root-user", "--mount", "sh", "-ec", script).Begin()
}

func TestRefusalsNameCauseAndCure(t *testing.T) {
	desk := emutest.NewWithTUN(t)
	const noNetworks = "echo 0 > /proc/sys/user/max_net_namespaces; "
	const closedTUN = "mount --bind -o nodev /dev/net/tun /dev/net/tun; "
	for _, command := range []string{"doctor", "emulate demo", "up lab"} {
		confined(t, desk, noNetworks+"meshemu "+command).Expect(1, "cannot set up namespaces", "sysctl user.max_net_namespaces=")
	}
	for _, command := range []string{"doctor", "up lab"} {
		confined(t, desk, closedTUN+"meshemu "+command).Expect(1, "/dev/net/tun: permission denied", "chmod 0666")
	}
	confined(t, desk, closedTUN+"meshemu emulate "+desk.Write("line.toml", line)+" --set duration=1ms").Expect(0)
}

func TestInternalCommandsRefuseToRunByHand(t *testing.T) {
	desk := emutest.New(t)
	for _, command := range []string{"medium", "node", "probe", "session"} {
		desk.Start(command).Expect(2, "runs this command itself")
	}
}
