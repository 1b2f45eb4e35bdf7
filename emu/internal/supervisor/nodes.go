package supervisor

import (
	"errors"
	"runtime"
	"slices"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/programs"
	"meshemu/results"
)

// planNodes works out what each node is told.
func (s *supervisor) planNodes() error {
	plan := s.Plan
	common := control.Setup{Lockstep: s.Lockstep}
	if plan.Lab.InOrder {
		common.ReorderWait = plan.Lab.ReorderWait
	}
	for _, flow := range plan.Flows {
		common.LargestPacket = max(common.LargestPacket, flow.LargestPacket())
	}
	s.setups = slices.Repeat([]control.Setup{common}, plan.Network.Size())
	withPrograms := s.Programs()
	for id, config := range plan.Nodes() {
		if s.setups[id].Node = config; withPrograms {
			s.setups[id].Programs = &programs.Node{Name: plan.Network.Names[id], Host: s.hosts[id], Dir: plan.Dir, Results: s.Results}
		}
	}
	for i, command := range plan.Commands {
		node := s.setups[command.Node].Programs
		node.Commands = append(node.Commands, programs.Command{Number: i + 1, Command: command})
	}
	return s.stack.Equip(plan, s.setups)
}

func (s *supervisor) startNodes() error {
	setups := s.setups
	// A Go process that waits for a core keeps its monitor thread ticking, so only a few start at a time.
	atOnce := 2 * runtime.NumCPU()
	ready := newGathering(control.Ready, len(setups))
	for id := range setups {
		if err := s.mesh.add(s.init, &setups[id]); err != nil {
			return err
		}
		if err := s.mesh.gatherUntil(ready, len(setups)-(id+1)+atOnce); err != nil {
			return err
		}
	}
	return s.mesh.gatherUntil(ready, 0)
}

// addPrograms completes a result with what became of the nodes' programs. Only a lab outlives a daemon.
func (s *supervisor) addPrograms(result *results.Run, outcomes []programs.Outcome) error {
	var daemons, dead int
	for id, outcome := range outcomes {
		result.Warnings = append(result.Warnings, outcome.Warnings...)
		if s.stack.Traits().Daemons {
			result.Nodes[id].Daemon = &results.Daemon{CPU: outcome.Daemon.CPU, Memory: outcome.Daemon.Memory}
			daemons += min(len(s.setups[id].Programs.Daemon), 1)
		}
		if outcome.DaemonDead {
			dead++
		}
	}
	if daemons > 0 && dead >= daemons {
		return errors.New("every daemon had died: see daemon-NODE.log among the results")
	}
	return nil
}
