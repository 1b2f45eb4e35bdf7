package run

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"meshemu/node"
	"meshemu/protocols"
	"meshemu/results"
)

// Simulate carries out a plan with every node in this process. A protocol's panic fails the run and
// names the node. progress may be nil.
func Simulate(ctx context.Context, plan *Plan, definition protocols.Definition, progress Progress) (result *results.Run, err error) {
	nodes := &Local{}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("node %s died: %v\n%s", plan.Network.Names[nodes.busy], cause, debug.Stack())
		}
	}()
	if err := nodes.Start(plan, definition); err != nil {
		return nil, err
	}
	return Lockstep(ctx, plan, nodes, progress)
}

// Local is the Nodes of a simulation.
type Local struct {
	Hosts []*node.Host
	// busy is the node that was last called.
	busy protocols.NodeID
}

// Start makes the plan's nodes.
func (l *Local) Start(plan *Plan, definition protocols.Definition) error {
	for _, config := range plan.Nodes() {
		l.busy = config.ID
		host, err := node.New(config, definition)
		if err != nil {
			return err
		}
		l.Hosts = append(l.Hosts, host)
	}
	return nil
}

// Post has the node handle the event at once.
func (l *Local) Post(now time.Duration, to protocols.NodeID, event node.Event) {
	l.busy = to
	l.Hosts[to].Handle(now, event)
}

// Settle implements Nodes.
func (l *Local) Settle(now time.Duration, ids []protocols.NodeID, answer func(protocols.NodeID, node.Answer)) error {
	for _, id := range ids {
		l.busy = id
		answer(id, l.Hosts[id].Settle(now))
	}
	return nil
}

// Reports implements Nodes.
func (l *Local) Reports(now time.Duration) ([]node.Report, error) {
	reports := make([]node.Report, len(l.Hosts))
	for id, host := range l.Hosts {
		reports[id] = host.Report(now)
	}
	return reports, nil
}

// TraceTo implements Nodes.
func (l *Local) TraceTo(trace func(node.PacketEvent)) {
	for _, host := range l.Hosts {
		host.Trace = trace
	}
}
