package supervisor

import (
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/poll"
	"meshemu/emu/internal/programs"
	"meshemu/emu/internal/sandbox"
	"meshemu/protocols"
)

// livePrograms runs the nodes' programs on the wall clock. Each node's are kept by a goroutine, since
// starting one takes milliseconds.
type livePrograms struct {
	init   *sandbox.Init
	mesh   *mesh
	setups []control.Setup
	// outcomes is by node, and complete after end.
	outcomes []programs.Outcome
	// switches holds, for each node, the latest wish that its daemon be started afresh or stay off.
	switches []chan bool
	over     chan struct{}
	running  sync.WaitGroup

	mu sync.Mutex
	// tolerant is set once a lab is ready. From then on a program that fails is listed in failures,
	// and no longer ends the run.
	tolerant bool
	failures []string
}

func newLivePrograms(in *sandbox.Init, m *mesh, setups []control.Setup) *livePrograms {
	p := &livePrograms{init: in, mesh: m, setups: setups, outcomes: make([]programs.Outcome, len(setups)), over: make(chan struct{})}
	for range setups {
		p.switches = append(p.switches, make(chan bool, 1))
	}
	return p
}

func (p *livePrograms) begin(clock poll.Clock) {
	for id := range protocols.NodeID(len(p.setups)) {
		if node := p.setups[id].Programs; node != nil && !node.Idle() {
			p.running.Go(func() { p.keep(id, clock) })
		}
	}
}

func (p *livePrograms) keep(id protocols.NodeID, clock poll.Clock) {
	ended := make(chan struct{}, 1)
	run := fmt.Sprintf("/proc/%d/root/run", p.mesh.peers[id].process.PID())
	keeper := programs.NewKeeper(p.setups[id].Programs, run, func(program sandbox.Program) (programs.Process, error) {
		process, err := p.start(id, program)
		if err != nil {
			return nil, err
		}
		go func() {
			process.Wait()
			replace(ended, struct{}{})
		}()
		return process, nil
	}, p.report)
	for over := p.over; ; {
		next := keeper.Settle(clock.Now())
		if keeper.Done() {
			p.outcomes[id] = keeper.Outcome()
			return
		}
		select {
		case <-time.After(min(next, poll.Forever/2) - clock.Now()):
		case <-ended:
		case on := <-p.switches[id]:
			keeper.Power(on)
		case <-over:
			keeper.End()
			over = nil
		}
	}
}

// replace leaves the latest value in a channel that has room for one, without waiting for its reader.
func replace[T any](c chan T, value T) {
	for {
		select {
		case c <- value:
			return
		case <-c:
		}
	}
}

// start runs a program in a node, which must have been [programs.Node.Place]d.
func (p *livePrograms) start(id protocols.NodeID, program sandbox.Program) (*sandbox.Process, error) {
	return p.init.StartBeside(p.mesh.peers[id].process, program)
}

// power has a node's daemon started afresh or stopped, without waiting for that.
func (p *livePrograms) power(id protocols.NodeID, on bool) { replace(p.switches[id], on) }

// end stops the programs that still run, and waits for them.
func (p *livePrograms) end() {
	close(p.over)
	p.running.Wait()
}

func (p *livePrograms) tolerate() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.tolerant = true
}

func (p *livePrograms) tolerated() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.failures)
}

func (p *livePrograms) report(err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.tolerant {
		p.mesh.inbox.Post(func() { p.mesh.fail(err) })
		return
	}
	p.failures = append(p.failures, err.Error())
	fmt.Fprintln(os.Stderr, err)
}
