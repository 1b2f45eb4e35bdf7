package supervisor

import (
	"runtime"
	"slices"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/programs"
	"meshemu/protocols"
)

// planPrograms says what runs in each node.
func (s *supervisor) planPrograms() error {
	plan := s.Plan
	s.programs = make([]programs.Node, plan.Network.Size())
	for id := range s.programs {
		s.programs[id] = programs.Node{Name: plan.Network.Names[id], Host: s.hosts[id], Dir: plan.Dir, Results: s.Results}
		if err := s.stack.Equip(plan, protocols.NodeID(id), &s.programs[id]); err != nil {
			return err
		}
	}
	for i, command := range plan.Commands {
		node := &s.programs[command.Node]
		node.Commands = append(node.Commands, programs.Command{Number: i + 1, Command: command})
	}
	return nil
}

// setups returns what each node is told.
func (s *supervisor) setups() []control.Setup {
	plan := s.Plan
	common := control.Setup{Lockstep: s.Lockstep, Programs: s.Programs(), MTU: 1500}
	if plan.Lab.InOrder {
		common.ReorderWait = plan.Lab.ReorderWait
	}
	for _, flow := range plan.Flows {
		common.MTU = max(common.MTU, flow.LargestPacket())
	}
	setups := slices.Repeat([]control.Setup{common}, plan.Network.Size())
	for id, config := range plan.Nodes() {
		setups[id].Node = config
	}
	return setups
}

func (s *supervisor) startNodes(setups []control.Setup) error {
	// A Go process that waits for a core keeps its monitor thread ticking, so only a few start at a time.
	atOnce := 2 * runtime.NumCPU()
	ready := newGathering(control.Ready, len(setups))
	for id := range setups {
		if err := s.mesh.add(s.init, s.Plan.Network.Names[id], s.Plan.Network.Radios, &setups[id]); err != nil {
			return err
		}
		if err := s.mesh.gatherUntil(ready, len(setups)-(id+1)+atOnce); err != nil {
			return err
		}
	}
	return s.mesh.gatherUntil(ready, 0)
}
