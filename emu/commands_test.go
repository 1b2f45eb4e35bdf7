package emu_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"meshemu/internal/testing/emutest"
)

func TestCommandsKeepTheirOutputAndMeetNoShell(t *testing.T) {
	desk := emutest.New(t)
	desk.NeedTUN()
	desk.Must("emulate", "--out", "out", desk.Write("odd.toml", `
warmup = "0s"
duration = "2s"
drain = "0s"
link = [{a = "3369", b = "$(touch x); y"}]
protocol.name = "static"
command = [
  {node = "3369", run = ["echo", "$(touch x)", "a  b"]},
  {node = "$(touch x); y", run = ["sh", "-c", "hostname; getent hosts n3369; echo oh >&2; exit 3"], may_fail = true},
  {node = "3369", run = ["sleep", "1000"], stop = "100ms"},
]
`))
	for file, want := range map[string]string{
		"command-1.stdout": "$(touch x) a  b\n",
		"command-2.stdout": "touch-x-y\n10.0.0.1 ",
		"command-2.stderr": "oh\n",
		"command-2.status": "exited with status 3",
		"command-3.status": "was interrupted",
	} {
		if got := desk.Read("out/run-1/" + file); !strings.Contains(got, want) {
			t.Errorf("%s holds %q, want %q", file, got, want)
		}
	}
	if _, err := os.Stat(desk.Path("x")); err == nil {
		t.Error("a shell read a name or an argument")
	}
}

func TestProgramThatFailsFailsItsRun(t *testing.T) {
	desk := emutest.New(t)
	desk.NeedTUN()
	const failing = `["sh", "-c", "echo no luck >&2; exit 3"]`
	long := []string{"emulate", "--set", "duration=1h", desk.Write("command.toml", line+`command = [{node = "n2", run = `+failing+`}]`)}
	desk.Start(long...).Expect(1, "command 1 (sh) in node n2 exited with status 3", "no luck")
	long[3] = desk.Write("daemon.toml", line+`protocol.external.command = `+failing)
	desk.Start(append(long, "--set", "protocol.name=external")...).Expect(1, "the daemon (sh) of node n", "no luck")
}

func TestProgramsAreRefusedBeforeAnythingIsSetUp(t *testing.T) {
	desk := emutest.New(t)
	commands, missing := desk.Write("commands.toml", line+begun), desk.Write("missing.toml", line+`command = [{node = "n1", run = ["no-such-program"]}]`)
	for _, c := range [][]string{
		{"need namespaces", "simulate", commands},
		{"need namespaces", "simulate", "babel"},
		{"needs --clock virtual", "emulate", "--jobs", "2", commands},
		{`missing.toml:8: command[1].run: cannot run "no-such-program"`, "emulate", missing},
		{"protocol.external.command", "emulate", "babel", "--set", `protocol.external.command=["no-such-daemon"]`},
		{"choose from real, virtual", "emulate", "--clock", "wall", commands},
	} {
		desk.Start(append(c[1:], "--out", "out")...).Expect(2, c[0])
	}
	if _, err := os.Stat(desk.Path("out")); err == nil {
		t.Error("a refused run left a folder")
	}
}

func TestFortyNodesTalkAllToAllWithoutNeighbourEntries(t *testing.T) {
	const nodes = 40
	desk := emutest.New(t)
	desk.NeedTUN()
	desk.Write("talk.sh", fmt.Sprintf(`for n in $(seq %d); do echo > /dev/udp/n$n/9; done
until [ "$(awk '/^Udp:/ {count = $3} END {print count}' /proc/net/snmp)" -ge %[1]d ]; do sleep 1; done
tail -n +2 /proc/net/arp; echo heard all`, nodes))
	scenario := fmt.Sprintf(`
topology = {kind = "line", nodes = %d, spacing = 1}
protocol.name = "static"
radio = {standard = "802.11a", attempts = 50}
`, nodes)
	for n := 1; n <= nodes; n++ {
		scenario += fmt.Sprintf("[[command]]\nnode = \"n%d\"\nrun = [\"bash\", \"talk.sh\"]\nstart = \"0s\"\n", n)
	}
	desk.Must("up", desk.Write("all.toml", scenario), "--out", "out")
	defer desk.Must("down")
	for n := 1; n <= nodes; n++ {
		file := desk.Path(fmt.Sprintf("out/run-1/command-%d", n))
		emutest.Eventually(t, file+" ends", func() bool { _, err := os.Stat(file + ".status"); return err == nil })
		if said, _ := os.ReadFile(file + ".stdout"); string(said) != "heard all\n" {
			t.Errorf("n%d says %q", n, said)
		}
	}
}
