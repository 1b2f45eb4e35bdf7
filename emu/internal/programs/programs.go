// Package programs keeps the real programs of one node: the scenario's commands and the node's
// daemon. A [Keeper] has no clock or goroutine of its own.
package programs

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"meshemu/emu/internal/sandbox"
	"meshemu/harness/run"
	"meshemu/linkem"
)

// Node says what runs in a node. It is plain data.
type Node struct {
	Name, Host string
	// Dir is where programs start, and Results where their output goes.
	Dir, Results string
	Commands     []Command
	// OwnRun gives the node an empty /run.
	OwnRun bool
	// AsRoot has the set-up commands and the daemon told that they are root.
	AsRoot bool
	// Setup holds commands that run once, in order, before all else.
	Setup [][]string
	// Daemon, unless empty, must run for as long as the node is on.
	Daemon []string
	// Boot is when the daemon first starts.
	Boot time.Duration
}

// Command is one of the scenario's, which are numbered from 1.
type Command struct {
	Number int
	run.Command
}

// Idle reports whether the node has no program to keep.
func (n *Node) Idle() bool { return len(n.Commands)+len(n.Setup)+len(n.Daemon) == 0 }

// Place returns a program that knows which node it is in.
func (n *Node) Place(program sandbox.Program) sandbox.Program {
	const variable = "MESHEMU_NODE"
	program.Env = append(sandbox.Without(program.Env, variable), variable+"="+n.Host)
	return program
}

// Process is a program that has started.
type Process interface {
	// Signal signals the program's process group.
	Signal(syscall.Signal)
	// Outcome returns how the program ended, or false while it runs.
	Outcome() (sandbox.Exit, bool)
	// Usage is for a program that has ended.
	Usage() sandbox.Usage
}

// Outcome is what there is to say of a node's programs when all have ended.
type Outcome struct {
	// Daemon sums the CPU time over restarts, and has the greatest memory.
	Daemon sandbox.Usage
	// DaemonDead says that the daemon failed, and was not started again.
	DaemonDead bool
	Warnings   []string
}

// Launcher starts a program in the node.
type Launcher func(sandbox.Program) (Process, error)

// Keeper starts and stops a node's programs on time. Settle it at the time that it asks for, when one
// of its processes has ended, and after Power or End.
type Keeper struct {
	node     *Node
	launcher Launcher
	fail     func(error)

	// run leads to the node's /run.
	run string

	// steps holds the set-up commands that are not over, and step is the first of them.
	steps    [][]string
	step     running
	commands []command
	daemon   daemon
	ending   bool
	outcome  Outcome
}

// NewKeeper returns a keeper that tells fail of each program that fails. run leads to the node's /run.
func NewKeeper(node *Node, run string, launcher Launcher, fail func(error)) *Keeper {
	k := &Keeper{node: node, run: run, steps: node.Setup, launcher: launcher, fail: fail, daemon: daemon{wanted: len(node.Daemon) > 0}}
	for _, c := range node.Commands {
		k.commands = append(k.commands, command{Command: c})
	}
	return k
}

// Settle does what is due, and returns when more will be.
func (k *Keeper) Settle(now time.Duration) time.Duration {
	if next, over := k.settleSetup(now); !over {
		return next
	}
	next := k.settleDaemon(now)
	for i := range k.commands {
		next = min(next, k.settleCommand(&k.commands[i], now))
	}
	return next
}

// End has every program stopped.
func (k *Keeper) End() {
	k.ending = true
	k.Power(false)
}

// Done reports whether, after End, nothing is left to wait for.
func (k *Keeper) Done() bool {
	return k.ending && len(k.steps) == 0 && k.daemon.Process == nil && !slices.ContainsFunc(k.commands, func(c command) bool { return !c.done })
}

// Outcome is for a keeper that is done.
func (k *Keeper) Outcome() Outcome { return k.outcome }

// grace is how long a program has to end once it is told to.
const grace = 2 * time.Second

// running is a process, and how far its stopping has come.
type running struct {
	Process
	stopping bool
	killAt   time.Duration
}

// stop signals the process, or kills one that has outlasted the grace. It returns when to call it again.
func (r *running) stop(now time.Duration, signal syscall.Signal) time.Duration {
	if !r.stopping {
		r.stopping, r.killAt = true, now+grace
		r.Signal(signal)
	} else if now >= r.killAt {
		r.killAt = linkem.Never
		r.Signal(syscall.SIGKILL)
	}
	return r.killAt
}

// launch starts a program whose output is added to files.
func (k *Keeper) launch(program sandbox.Program, stdout, stderr string) (Process, error) {
	var err error
	program.Dir, program.Env = k.node.Dir, os.Environ()
	if program.Path, err = sandbox.FindProgram(program.Args[0], k.node.Dir); err != nil {
		return nil, err
	}
	program.Stdio[0] = os.Stdin // It is /dev/null.
	for i, path := range []string{stdout, stderr} {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		program.Stdio[i+1] = file
	}
	return k.launcher(k.node.Place(program))
}

func (k *Keeper) report(err error) {
	if err != nil {
		k.fail(err)
	}
}

// lastWords quotes the last line of a program's output, if there is one.
func lastWords(path string) string {
	const most = 300
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	size, _ := file.Seek(0, io.SeekEnd)
	tail := make([]byte, min(size, most))
	n, _ := file.ReadAt(tail, size-int64(len(tail)))
	text := strings.TrimSpace(string(tail[:n]))
	if text == "" {
		return ""
	}
	return fmt.Sprintf(", saying %q", text[strings.LastIndexByte(text, '\n')+1:])
}
