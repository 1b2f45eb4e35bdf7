package lab_test

import (
	"strings"
	"syscall"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

func TestExecPassesEverythingThrough(t *testing.T) {
	desk := emutest.NewWithTUN(t)
	up(t, desk, "default", desk.Write("pair.toml", pair))

	job := desk.Prepare("sh", "-c", `echo in | COLOUR=red meshemu exec n2 -- sh -c 'cat; echo $COLOUR $MESHEMU_NODE $(hostname) $(ls pair*) "$0"; echo err >&2; exit 7' '$(x) y'`)
	if got := job.Begin().Expect(7); got.Stdout != "in\nred n2 n2 pair.toml $(x) y\n" || got.Stderr != "err\n" {
		t.Errorf("%+v", got)
	}
	desk.Start("exec", "n1", "--", "no-such-program").Expect(127, "no-such-program")
	desk.Start("exec", "n1", "--", "./pair.toml").Expect(126, "permission denied")
	desk.Start("exec", "n9", "--", "true").Expect(2, "choose from n1, n2")
	desk.Start("exec", "n1", "--", "meshemu", "down").Expect(2, "inside a lab")

	for signal, code := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143, syscall.SIGKILL: -1} {
		job := desk.Start("exec", "n1", "--", "sleep", "1000")
		desk.Find("sleep 1000")
		desk.Signal(job.Process.Pid, signal)
		job.Expect(code) // This also waits for sleep to let go of the pipes.
	}

	job = desk.Start("exec", "n1", "--", "sleep", "1000")
	desk.Find("sleep 1000")
	desk.Must("down")
	job.Expect(1, "lab default went down")
}

func TestExecGivesAShellATerminal(t *testing.T) {
	desk := newDesk(t)
	up(t, desk, "default", desk.Write("pair.toml", pair))
	session := `stty rows 31 cols 97; before=$(stty -g); SHELL=bash meshemu exec n2; code=$?; [ "$before" = "$(stty -g)" ] && echo restored $code`
	job := desk.Prepare(testenv.Tool(t, "script"), "-qec", session, "/dev/null")
	keyboard, err := job.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	press := func(keys string) {
		if _, err := keyboard.Write([]byte(keys)); err != nil {
			t.Fatal(err)
		}
	}
	job.Begin()
	desk.Find("bash")
	press("stty size; sleep 1000\n")
	desk.Find("sleep 1000")
	press("\x03")
	emutest.Eventually(t, "Ctrl-C ends sleep", func() bool {
		for _, line := range desk.Processes() {
			if line == "sleep 1000" {
				return false
			}
		}
		return true
	})
	press("echo code $?; exit 5\n")
	if said := job.Expect(0, "31 97", "code 130", "restored 5").Stdout; strings.Contains(said, "no job control") {
		t.Error(said)
	}
}

func TestExecFromATerminalSparesWhatGoesIntoTheBackground(t *testing.T) {
	desk := newDesk(t)
	up(t, desk, "default", desk.Write("pair.toml", pair))
	session := `meshemu exec n2 -- sh -c 'sleep 1002 & echo --help' --help`
	desk.Prepare(testenv.Tool(t, "script"), "-qec", session, "/dev/null").Begin().Expect(0, "--help")
	if left := desk.Must("exec", "n2", "--", "sh", "-c", "sleep 0.2; cat /proc/[0-9]*/cmdline; true"); !strings.Contains(left, "sleep\x001002") {
		t.Errorf("the child was hung up on; these are left: %q", left)
	}
}
