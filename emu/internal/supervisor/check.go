package supervisor

import (
	"meshemu/emu/internal/sandbox"
	"meshemu/emu/internal/stack"
	"meshemu/internal/input"
)

// Check finds what would stop the run, before anything is set up.
func (r *Request) Check() error {
	plan := r.Plan
	for i, command := range plan.Commands {
		if _, err := sandbox.FindProgram(command.Run[0], plan.Dir); err != nil {
			return input.AtKey(input.Item("command", i)+".run", "%v", err)
		}
	}
	s, err := r.findStack()
	if err != nil {
		return err
	}
	if err := s.Check(plan, r.Programs()); err != nil {
		return err
	}
	return r.reserveDescriptors(s.Traits())
}

// reserveDescriptors makes room for the files that the supervisor may have open at once.
func (r *Request) reserveDescriptors(traits stack.Traits) error {
	const own, perLaunch = 32, 3
	nodes := r.Plan.Network.Size()
	need := own + nodes + perLaunch*len(r.Plan.Commands)
	if r.Plan.CaptureDir != "" {
		need += nodes
	}
	if traits.Daemons {
		need += perLaunch * nodes
	}
	return sandbox.ReserveDescriptors(uint64(need))
}
