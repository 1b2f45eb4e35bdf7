package supervisor

import (
	"time"

	"meshemu/emu/internal/stack"
	"meshemu/emu/internal/stack/kinds"
	"meshemu/harness/run"
	"meshemu/results"
)

// Request is the first thing that the supervisor reads from its parent, as gob. A bool
// after it ends a lab.
type Request struct {
	Plan *run.Plan
	// Lockstep chooses the virtual clock.
	Lockstep bool
	// Lab keeps the mesh up until it is told to end. The sandbox's first file is then a listening socket.
	Lab bool
	// Unicast says that a lab has routes to wait for.
	Unicast bool
	// Results is the folder for the output of real programs.
	Results string
}

// Update is what the supervisor writes to its parent, as gob. One with Result or Error is the last.
type Update struct {
	// Now is the run's time.
	Now time.Duration
	// Ready says that a lab can be used. Unrouted names the nodes that lacked a route even so.
	Ready    bool
	Unrouted []string

	Result *results.Run
	Error  string
	// HostFault marks an error that every other run would meet too.
	HostFault bool
}

func (r *Request) findStack() (stack.Stack, error) {
	return kinds.For(r.Plan.Protocol, r.Plan.Settings)
}

// Programs reports whether real programs may run in the nodes.
func (r *Request) Programs() bool {
	s, err := r.findStack()
	return r.Lab || len(r.Plan.Commands) > 0 || err == nil && s.Traits().Daemons
}
