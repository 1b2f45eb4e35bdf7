// Package child is the entry of the processes that meshemu starts from its own program.
package child

import (
	"meshemu/emu/internal/agent"
	"meshemu/emu/internal/probe"
	"meshemu/emu/internal/sandbox"
	"meshemu/emu/internal/supervisor"
	"meshemu/emu/lab"
	"meshemu/harness/scenario"
)

// Run does the work of the child process that the arguments name, and returns its exit code. If they
// are a user's command, it does nothing and isChild is false.
func Run(args []string, registry scenario.Registry) (isChild bool, code int, err error) {
	if len(args) == 0 {
		return false, 0, nil
	}
	switch args[0] {
	case agent.Command:
		err = agent.Main(registry)
	case supervisor.Command:
		err = lab.Supervise()
	case probe.Command:
		err = probe.Main(args[1:])
	case sandbox.SessionCommand:
		code, err = sandbox.LeadSession(args[1:])
	default:
		return false, 0, nil
	}
	return true, code, err
}
