// Package stack is the seam between the emulator and what runs in a node. The supervisor and the
// nodes' processes know a kind of node only as a [Stack]; package kinds lists those that exist.
package stack

import (
	"net/netip"
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/harness/run"
	"meshemu/node"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

// Stack is what routes and forwards in the nodes of one run.
type Stack interface {
	// Traits holds for the whole run.
	Traits() Traits
	// Check finds what this host lacks for a plan. withPrograms says that real programs will run.
	Check(plan *run.Plan, withPrograms bool) error
	// Addresses returns those by which programs know each node.
	Addresses(*protocols.Network) [][]netip.Addr
	// Equip adds what the stack needs to the plan and to each node's setup.
	Equip(plan *run.Plan, setups []control.Setup) error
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
	// Frame takes one of those. It is from the node itself if the kernel is sending it.
	Frame(now time.Duration, received node.Event) error
	// FDs returns the descriptors on which the node's kernel has things for the stack, and Read reads one.
	FDs() []int
	Read(now time.Duration, index int) error
	// Settle does the port's own work that is due, after which the host must be settled. Next returns when there is more.
	Settle(now time.Duration)
	Next() time.Duration
	// Stirred reports whether the kernel has been given a packet since it was last asked.
	Stirred() bool
}

// IsFlowPort reports whether a UDP or TCP port is one of those of generated flows.
func IsFlowPort(port uint16) bool {
	return port >= traffic.Port && port <= traffic.Port+traffic.ClientPorts
}
