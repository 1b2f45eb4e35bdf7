package programs

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"meshemu/emu/internal/sandbox"
	"meshemu/harness/run"
	"meshemu/linkem"
)

// stage is a keeper whose processes end only when they are killed, or when the test says so.
type stage struct {
	*Keeper
	now    time.Duration
	latest *actor
	log    []string
}

type actor struct {
	stage *stage
	exit  sandbox.Exit
	ended bool
}

func (a *actor) Outcome() (sandbox.Exit, bool) { return a.exit, a.ended }

func (a *actor) Usage() sandbox.Usage { return sandbox.Usage{CPU: time.Second, Memory: 1} }

func (a *actor) Signal(signal syscall.Signal) {
	if a.stage.note(signal); signal == syscall.SIGKILL {
		a.exit, a.ended = sandbox.Exit(signal), true
	}
}

func newStage(t *testing.T, node Node) *stage {
	s := &stage{}
	node.Name, node.Host, node.Results = "n1", "n1", t.TempDir()
	s.Keeper = NewKeeper(&node, t.TempDir(), func(sandbox.Program) (Process, error) {
		s.note("start")
		s.latest = &actor{stage: s}
		return s.latest, nil
	}, func(err error) { s.note(err) })
	return s
}

func (s *stage) note(what any) { s.log = append(s.log, fmt.Sprint(s.now, " ", what)) }

// play goes on until nothing more is due.
func (s *stage) play() {
	for s.Settle(s.now); s.Settle(s.now) != linkem.Never; s.Settle(s.now) {
		s.now = s.Settle(s.now)
	}
}

func (s *stage) exit(code int) {
	s.latest.exit, s.latest.ended = sandbox.Exit(code<<8), true
	s.play()
}

func (s *stage) expect(t *testing.T, want ...string) {
	t.Helper()
	if !slices.EqualFunc(s.log, want, strings.HasPrefix) {
		t.Errorf("got %q, want %q", s.log, want)
	}
}

func oneCommand(start, stop time.Duration, mayFail bool) Node {
	return Node{Commands: []Command{{1, run.Command{Run: []string{"sh"}, Start: start, Stop: stop, MayFail: mayFail}}}}
}

func TestCommandIsInterruptedAndThenKilled(t *testing.T) {
	s := newStage(t, oneCommand(time.Second, 5*time.Second, false))
	s.play()
	s.expect(t, "1s start", "5s interrupt", "7s killed")
	if status, _ := os.ReadFile(filepath.Join(s.node.Results, "command-1.status")); !strings.HasSuffix(string(status), "was killed by SIGKILL\n") {
		t.Errorf("%q", status)
	}
}

func TestCommandFailsUnlessItMay(t *testing.T) {
	for mayFail, want := range map[bool][]string{false: {"0s start", "0s command 1 (sh) in node n1 exited with status 3"}, true: {"0s start"}} {
		s := newStage(t, oneCommand(0, time.Hour, mayFail))
		s.Settle(0)
		s.exit(3)
		s.expect(t, want...)
	}
}

func TestDaemonRestartsOnlyWhenTheLastHasGone(t *testing.T) {
	s := newStage(t, Node{Daemon: []string{"sh"}})
	s.play()
	s.Power(true)
	s.play()
	s.End()
	if s.Settle(s.now); s.Done() {
		t.Error("done while the daemon runs")
	}
	if s.exit(1); !s.Done() {
		t.Error("not done after the daemon's end")
	}
	s.expect(t, "0s start", "0s terminated", "2s killed", "2s start", "2s terminated")
}

func TestDaemonMustNotEnd(t *testing.T) {
	s := newStage(t, Node{Daemon: []string{"sh"}})
	s.play()
	s.exit(0)
	s.expect(t, "0s start", "0s the daemon (sh) of node n1 has ended")
}

func TestDaemonWaitsForItsSetUpAndItsBoot(t *testing.T) {
	s := newStage(t, Node{Setup: [][]string{{"sh"}, {"sh"}}, Daemon: []string{"sh"}, Boot: time.Second})
	s.play()
	s.exit(0)
	s.exit(0)
	s.expect(t, "0s start", "0s start", "1s start")
}

func TestFailedSetUpStartsNoDaemon(t *testing.T) {
	s := newStage(t, Node{Setup: [][]string{{"sh"}, {"sh"}}, Daemon: []string{"sh"}})
	s.play()
	s.exit(2)
	s.expect(t, "0s start", `0s the set-up command ["sh"] of node n1 exited with status 2`)
}
