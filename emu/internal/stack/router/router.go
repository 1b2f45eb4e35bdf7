// Package router is the stack of protocol external, which leaves routing to a daemon of the user's
// and forwarding to the kernel. To the node's host it is a protocol like any other: the queue of a
// network card.
package router

import (
	"encoding/json"
	"fmt"
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/programs"
	"meshemu/emu/internal/sandbox"
	"meshemu/emu/internal/stack"
	"meshemu/harness/run"
	"meshemu/internal/input"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
)

// New returns the stack for the protocol's settings, given as JSON.
func New(encoded []byte) (stack.Stack, error) {
	var s settings
	if err := json.Unmarshal(encoded, &s); err != nil {
		return nil, fmt.Errorf("settings of %s: %w", Name, err)
	}
	return &s, nil
}

func (s *settings) Traits() stack.Traits { return stack.Traits{Daemons: true, KernelSends: true} }

func (s *settings) Check(plan *run.Plan, _ bool) error {
	if _, err := sandbox.FindProgram(s.Command[0], plan.Dir); err != nil {
		return input.AtKey("protocol.external.command", "%v", err)
	}
	return nil
}

func (s *settings) Equip(plan *run.Plan, id protocols.NodeID, node *programs.Node) error {
	node.Daemon = s.arguments(id, node, plan.Network.Radios)
	return nil
}

func (s *settings) Attach(setup *control.Setup, definition protocols.Definition) (stack.Port, error) {
	k, err := openKernel()
	if err != nil {
		return nil, err
	}
	if err := netdev.MakeRouter(setup.Node.ID, setup.Node.Network, setup.MTU); err != nil {
		return nil, err
	}
	definition.Defaults = func() protocols.Settings { return &settings{kernel: k} }
	host, err := node.New(setup.Node, definition)
	return &port{host, k}, err
}

type port struct {
	host   *node.Host
	kernel *kernel
}

func (p *port) Host() *node.Host     { return p.host }
func (p *port) Filter() ether.Filter { return ether.Outgoing() }
func (p *port) FD() int              { return p.kernel.receiver }

func (p *port) Frame(now time.Duration, radio protocols.Radio, frame protocols.Frame) {
	if p.advance(now); p.host.Protocol() != nil {
		p.kernel.card.enqueue(radio, frame)
	}
}

func (p *port) Read(now time.Duration) error {
	p.advance(now)
	p.kernel.readDelivered()
	return nil
}

// advance moves the host's clock, which the kernel's work would otherwise bypass.
func (p *port) advance(now time.Duration) { p.host.Handle(now, node.Event{}) }

func (p *port) Settle(time.Duration) time.Duration { return linkem.Never }
