package lab_test

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"meshemu/internal/testing/emutest"
)

const (
	keeperLine = "meshemu up --name default pair.toml"
	mediumLine = "meshemu medium"
)

var causeByVictim = map[string]string{
	keeperLine:        "it was killed",
	mediumLine:        "the medium died",
	"meshemu node n2": "node n2 died",
}

func TestKilledLabSaysWhyAndComesUpAgain(t *testing.T) {
	desk := newDesk(t)
	scenario := desk.Write("pair.toml", pair)
	for victim, cause := range causeByVictim {
		up(t, desk, "default", scenario)
		desk.Signal(desk.Find(victim), syscall.SIGKILL)
		desk.ExpectNothingLeft()
		desk.Start("status").Expect(1, "lab default has ended", cause)
	}
	desk.Start("down").Expect(1)
	desk.Start("status").Expect(2, "no lab is up")
}

func TestExecThatIsCutOffSaysWhy(t *testing.T) {
	desk := newDesk(t)
	up(t, desk, "default", desk.Write("pair.toml", pair))
	job := desk.Start("exec", "n1", "--", "sleep", "1000")
	desk.Find("sleep 1000")
	desk.Signal(desk.Find(keeperLine), syscall.SIGKILL)
	job.Expect(1, "lab default has ended", "it was killed")
}

// A dying medium holds the lab's socket to the last, and so does a suspended one.
func TestRequestThatIsCutOffSaysWhy(t *testing.T) {
	desk := newDesk(t)
	scenario := desk.Write("pair.toml", pair)
	for _, victim := range []string{keeperLine, mediumLine} {
		up(t, desk, "default", scenario)
		suspend(t, desk, desk.Find(mediumLine))
		job := desk.Start("status")
		emutest.Eventually(t, "status has a socket", func() bool { return hasSocket(job.Process.Pid) })
		desk.Signal(desk.Find(victim), syscall.SIGKILL)
		job.Expect(1, "lab default has ended", causeByVictim[victim])
	}
}

func TestStatusWaitsForTheKeeperToStoreTheCause(t *testing.T) {
	desk := newDesk(t)
	up(t, desk, "default", desk.Write("pair.toml", pair))
	keeper := desk.Find(keeperLine)
	suspend(t, desk, keeper)
	desk.Signal(desk.Find(mediumLine), syscall.SIGKILL)
	emutest.Eventually(t, "only the keeper is left", func() bool { return len(desk.Processes()) == 1 })
	job := desk.Start("status")
	time.Sleep(300 * time.Millisecond) // Time to answer too early.
	desk.Signal(keeper, syscall.SIGCONT)
	job.Expect(1, "lab default has ended", "the medium died")
}

// suspend returns when the process has stopped, which is some time after the signal.
func suspend(t *testing.T, desk *emutest.Desk, pid int) {
	t.Helper()
	desk.Signal(pid, syscall.SIGSTOP)
	emutest.Eventually(t, "every thread stops", func() bool {
		threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
		for _, thread := range threads {
			if stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%s/stat", pid, thread.Name())); !strings.Contains(string(stat), ") T ") {
				return false
			}
		}
		return true
	})
}

func hasSocket(pid int) bool {
	entries, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", pid))
	for _, entry := range entries {
		if target, _ := os.Readlink(fmt.Sprintf("/proc/%d/fd/%s", pid, entry.Name())); strings.HasPrefix(target, "socket:") {
			return true
		}
	}
	return false
}
