package medium

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/emu/external"
	"meshemu/emu/internal/poll"
	"meshemu/emu/internal/sandbox"
	"meshemu/harness/run"
	"meshemu/protocols"
)

// grace is how long a program has to end once it is told to.
const grace = 2 * time.Second

// programs runs the scenario's commands and the daemons of protocol external, each from a goroutine.
type programs struct {
	*worker
	daemon *external.Settings
	// switches holds, for each node, the latest wish that its daemon be started afresh or stay off.
	switches []chan bool

	over    context.Context
	cancel  func()
	running sync.WaitGroup

	mu sync.Mutex
	// tolerant is set once a lab is ready. From then on a program that fails is listed in failures,
	// and no longer ends the run.
	tolerant bool
	failures []string
}

func newPrograms(w *worker) (p *programs, err error) {
	p = &programs{worker: w}
	p.over, p.cancel = context.WithCancel(context.Background())
	if w.External() {
		p.daemon, err = w.Daemon()
	}
	return p, err
}

func (p *programs) begin(clock poll.Clock) {
	for i, command := range p.Plan.Commands {
		p.running.Go(func() { p.report(p.runCommand(i+1, command, clock)) })
	}
	for id := 0; p.daemon != nil && id < len(p.hosts); id++ {
		wishes := make(chan bool, 1)
		p.switches = append(p.switches, wishes)
		p.running.Go(func() { p.keepDaemon(protocols.NodeID(id), wishes) })
	}
}

// end stops the programs that still run, and waits for them.
func (p *programs) end() {
	p.cancel()
	p.running.Wait()
}

func (p *programs) tolerate() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.tolerant = true
}

func (p *programs) mishaps() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.failures)
}

func (p *programs) report(err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case err == nil:
	case p.tolerant:
		p.failures = append(p.failures, err.Error())
		fmt.Fprintln(os.Stderr, err)
	default:
		p.mesh.inbox.Post(func() { p.mesh.fail(err) })
	}
}

func (p *programs) start(id protocols.NodeID, program sandbox.Program) (*sandbox.Process, error) {
	program.Hostname = p.hosts[id]
	program.Env = slices.DeleteFunc(slices.Clone(program.Env), func(setting string) bool { return strings.HasPrefix(setting, nodeVariable) })
	program.Env = append(program.Env, nodeVariable+p.hosts[id])
	return p.init.StartBeside(p.mesh.peers[id].process, program)
}

const nodeVariable = "MESHEMU_NODE="

// launch starts one of the scenario's programs, whose output is added to files among the results.
func (p *programs) launch(id protocols.NodeID, program sandbox.Program, stdout, stderr string) (*sandbox.Process, error) {
	var err error
	program.Dir, program.Env = p.Plan.Dir, os.Environ()
	if program.Path, err = sandbox.FindProgram(program.Args[0], p.Plan.Dir); err != nil {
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
	return p.start(id, program)
}

func (p *programs) runCommand(number int, command run.Command, clock poll.Clock) error {
	stem := filepath.Join(p.Results, fmt.Sprintf("command-%d", number))
	title := fmt.Sprintf("command %d (%s) in node %s", number, command.Run[0], p.Plan.Network.Names[command.Node])
	record := func(outcome string) error { return os.WriteFile(stem+".status", []byte(title+" "+outcome+"\n"), 0o666) }
	select {
	case <-time.After(command.Start - clock.Now()):
	case <-p.over.Done():
		return record("was due after the run's end")
	}
	process, err := p.launch(command.Node, sandbox.Program{Args: command.Run}, stem+".stdout", stem+".stderr")
	if err != nil {
		return fmt.Errorf("%s did not start: %w", title, err)
	}
	select {
	case <-process.Ended():
		exit := process.Wait()
		if err := record(exit.String()); err != nil || exit.Code() == 0 || command.MayFail {
			return err
		}
		return fmt.Errorf("%s %v%s; set may_fail = true if that is to be expected", title, exit, lastWords(stem+".stderr"))
	case <-time.After(command.Stop - clock.Now()):
	case <-p.over.Done():
	}
	// ping and iperf3 take an interrupt as the cue to print their totals.
	process.Stop(unix.SIGINT, grace)
	return record(fmt.Sprintf("was interrupted when its time was up, and %v", process.Wait()))
}

// power has a node's daemon started afresh or stopped, without waiting for that.
func (p *programs) power(id protocols.NodeID, on bool) {
	if p.daemon == nil {
		return
	}
	select {
	case <-p.switches[id]:
	default:
	}
	p.switches[id] <- on
}

func (p *programs) keepDaemon(id protocols.NodeID, wishes <-chan bool) {
	for on := true; p.over.Err() == nil; {
		period, stop := context.WithCancel(p.over)
		var daemon sync.WaitGroup
		if on {
			daemon.Go(func() { p.report(p.runDaemon(period, id)) })
		}
		select {
		case on = <-wishes:
		case <-p.over.Done():
		}
		stop()
		daemon.Wait()
	}
}

func (p *programs) runDaemon(period context.Context, id protocols.NodeID) error {
	args := p.daemon.Arguments(external.Place{Node: id, Host: p.hosts[id], Radios: p.Plan.Network.Radios, Results: p.Results})
	log := filepath.Join(p.Results, "daemon-"+p.hosts[id]+".log")
	title := fmt.Sprintf("the daemon (%s) of node %s", args[0], p.Plan.Network.Names[id])
	process, err := p.launch(id, sandbox.Program{Args: args, OwnRun: true}, log, log)
	if err != nil {
		return fmt.Errorf("%s did not start: %w", title, err)
	}
	select {
	case <-period.Done():
		process.Stop(unix.SIGTERM, grace)
		return nil
	case <-process.Ended():
	}
	if process.Wait().Code() == 0 {
		return errors.New(title + " has ended; give it the option that keeps it in the foreground")
	}
	return fmt.Errorf("%s %v%s", title, process.Wait(), lastWords(log))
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
