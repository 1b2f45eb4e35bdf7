package emu

import (
	"fmt"

	"meshemu/emu/internal/medium"
	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/sandbox"
	"meshemu/harness/scenario"
	"meshemu/internal/input"
)

// Check finds what would stop an order, before anything is set up.
func Check(order *medium.Order) error {
	plan := order.Plan
	for i, command := range plan.Commands {
		if _, err := sandbox.FindProgram(command.Run[0], plan.Dir); err != nil {
			return input.AtKey(scenario.Item("command", i)+".run", "%v", err)
		}
	}
	if order.External() {
		daemon, err := order.Daemon()
		if err != nil {
			return fmt.Errorf("settings of %s: %w", plan.Protocol, err)
		}
		if _, err := sandbox.FindProgram(daemon.Command[0], plan.Dir); err != nil {
			return input.AtKey("protocol.external.command", "%v", err)
		}
	} else if order.Programs() {
		if err := netdev.CheckTUN(); err != nil {
			return err
		}
	}
	return sandbox.ReserveDescriptors(descriptors(order))
}

// descriptors returns how many files the medium may have open at once.
func descriptors(order *medium.Order) uint64 {
	const own, perLaunch = 32, 3
	nodes := order.Plan.Network.Size()
	need := own + nodes + perLaunch*len(order.Plan.Commands)
	if order.Plan.CaptureDir != "" {
		need += nodes
	}
	if order.External() {
		need += perLaunch * nodes
	}
	return uint64(need)
}
