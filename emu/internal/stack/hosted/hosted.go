// Package hosted is the stack of every protocol that is written for meshemu. The node's process runs
// the protocol, the kernel keeps silent, and real programs reach the mesh through a TUN device.
package hosted

import (
	"errors"
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/programs"
	"meshemu/emu/internal/stack"
	"meshemu/harness/run"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
)

// Stack implements [stack.Stack].
type Stack struct{}

// Traits implements [stack.Stack].
func (Stack) Traits() stack.Traits { return stack.Traits{} }

// Check implements [stack.Stack].
func (Stack) Check(_ *run.Plan, withPrograms bool) error {
	if !withPrograms {
		return nil
	}
	return netdev.CheckTUN()
}

// Equip implements [stack.Stack].
func (Stack) Equip(*run.Plan, protocols.NodeID, *programs.Node) error { return nil }

// Attach implements [stack.Stack].
func (Stack) Attach(setup *control.Setup, definition protocols.Definition) (stack.Port, error) {
	config := setup.Node
	err := errors.Join(netdev.Silence(), netdev.Mute(config.Network.Radios))
	if err != nil {
		return nil, err
	}
	p := &port{filter: ether.Heard(config.ID, definition.Overhears)}
	if p.host, err = node.New(config, definition); err != nil || !setup.Programs {
		return p, err
	}
	p.tunnel, err = openTunnel(config.ID.Address(), setup.ReorderWait)
	p.host.Application = func(packet protocols.Packet) { p.tunnel.deliver(p.now, packet) }
	return p, err
}

type port struct {
	host   *node.Host
	filter ether.Filter
	// tunnel is nil unless real programs may run.
	tunnel *tunnel
	now    time.Duration
}

func (p *port) Host() *node.Host     { return p.host }
func (p *port) Filter() ether.Filter { return p.filter }

func (p *port) Frame(now time.Duration, radio protocols.Radio, frame protocols.Frame) {
	p.now = now
	p.host.Handle(now, node.Event{Kind: node.Received, Radio: radio, Frame: frame})
}

func (p *port) FD() int {
	if p.tunnel == nil {
		return stack.NoFD
	}
	return p.tunnel.fd
}

func (p *port) Read(now time.Duration) error { return p.tunnel.read(now, p.host) }

func (p *port) Settle(now time.Duration) time.Duration {
	if p.now = now; p.tunnel == nil {
		return linkem.Never
	}
	return p.tunnel.order.expire(now)
}
