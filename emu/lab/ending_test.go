package lab_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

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
		desk.Suspend(desk.Find(mediumLine))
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
	desk.Suspend(keeper)
	desk.Signal(desk.Find(mediumLine), syscall.SIGKILL)
	emutest.Eventually(t, "only the keeper is left", func() bool { return len(desk.Processes()) == 1 })
	job := desk.Start("status")
	emutest.Eventually(t, "status has paused between many looks at the lab", func() bool { return naps(job.Process.Pid) > 200 })
	desk.Signal(keeper, syscall.SIGCONT)
	job.Expect(1, "lab default has ended", "the medium died")
}

// naps counts the times that a process has gone to sleep. It is huge for one that has ended.
func naps(pid int) (count int) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/status", pid))
	for _, thread := range threads {
		status, _ := os.ReadFile(thread)
		if strings.Contains(string(status), "(zombie)") {
			return math.MaxInt
		}
		var n int
		_, rest, _ := strings.Cut(string(status), "\nvoluntary_ctxt_switches:")
		_, _ = fmt.Sscan(rest, &n)
		count += n
	}
	return count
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
