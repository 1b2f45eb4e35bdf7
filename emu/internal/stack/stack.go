// Package stack is the seam between the emulator and what runs in a node. The supervisor and the
// nodes' processes know a kind of node only as a [Stack]; package kinds lists those that exist.
package stack

import (
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/programs"
	"meshemu/harness/run"
	"meshemu/node"
	"meshemu/protocols"
)

// Stack is what routes and forwards in the nodes of one run.
type Stack interface {
	// Traits holds for the whole run.
	Traits() Traits
	// Check finds what this host lacks for a plan. withPrograms says that real programs will run.
	Check(plan *run.Plan, withPrograms bool) error
	// Equip adds the programs that the stack needs to those of a node.
	Equip(plan *run.Plan, id protocols.NodeID, node *programs.Node) error
	// Attach configures the caller's network namespace as a node, whose radios exist and are still down.
	Attach(setup *control.Setup, definition protocols.Definition) (Port, error)
}

// Traits is what the emulator does differently for a stack.
type Traits struct {
	// Daemons says that each node runs real programs, even if the scenario has no command.
	Daemons bool
	// KernelSends says that the node's kernel uses the radios itself. It then takes what they receive,
	// and what it sends has crossed the veth by the time that it is offered to the medium.
	KernelSends bool
}

// Port is a stack in one node's process.
type Port interface {
	// Host returns the node, with its protocol started.
	Host() *node.Host
	// Filter picks the frames on a radio's veth that go to Frame.
	Filter() ether.Filter
	// Frame takes one of those.
	Frame(now time.Duration, radio protocols.Radio, frame protocols.Frame)
	// FD returns the descriptor that is readable while Read has work, or [NoFD].
	FD() int
	// Read takes what the node's kernel has for the stack.
	Read(now time.Duration) error
	// Settle does the port's own work that is due, and returns when there is more.
	Settle(now time.Duration) time.Duration
}

// NoFD is the descriptor of a port that the kernel has nothing for.
const NoFD = -1
