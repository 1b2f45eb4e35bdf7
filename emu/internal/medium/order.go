package medium

import (
	"encoding/json"
	"slices"
	"time"

	"meshemu/emu/external"
	"meshemu/emu/internal/control"
	"meshemu/harness/run"
	"meshemu/internal/udp"
	"meshemu/protocols"
	"meshemu/results"
)

// Order is the first thing that the medium's process reads from its parent, as gob. A bool
// after it ends a lab.
type Order struct {
	Plan *run.Plan
	// Lockstep chooses the virtual clock.
	Lockstep bool
	// Lab keeps the mesh up until it is told to end. The sandbox's first file is then a listening socket.
	Lab bool
	// Unicast says that a lab has routes to wait for.
	Unicast bool
	// Results is the folder for the output of real programs.
	Results string
}

// Update is what the medium's process writes to its parent, as gob. One with Result or Error is the last.
type Update struct {
	// Now is the run's time.
	Now time.Duration
	// Ready says that a lab can be used. Unrouted names the nodes that lacked a route even so.
	Ready    bool
	Unrouted []string

	Result *results.Run
	Error  string
	// HostFault marks an error that every other run would meet too.
	HostFault bool
}

// External reports whether the nodes run a daemon of the user's.
func (o *Order) External() bool { return o.Plan.Protocol == external.Name }

// Programs reports whether real programs may run in the nodes.
func (o *Order) Programs() bool { return o.Lab || len(o.Plan.Commands) > 0 || o.External() }

// Daemon returns the settings of protocol external.
func (o *Order) Daemon() (*external.Settings, error) {
	var settings external.Settings
	return &settings, json.Unmarshal(o.Plan.Settings, &settings)
}

// setups returns what each node is told.
func (o *Order) setups() []control.Setup {
	plan := o.Plan
	common := control.Setup{Lockstep: o.Lockstep, Trace: plan.TracePath != "", Programs: o.Programs(), MTU: 1500}
	if plan.Lab.InOrder {
		common.ReorderWait = plan.Lab.ReorderWait
	}
	for _, flow := range plan.Flows {
		common.MTU = max(common.MTU, flow.Size+udp.Overhead)
	}
	setups := slices.Repeat([]control.Setup{common}, plan.Network.Size())
	for id, config := range plan.Nodes() {
		setups[id].Node = config
	}
	return setups
}

// reachable returns, for each node, the others that it can reach over links that are good enough
// for any protocol to find.
func reachable(graph *protocols.Graph) [][]protocols.NodeID {
	const leastRoundTrip = 0.1
	all := make([][]protocols.NodeID, len(graph.Links))
	for start := range all {
		found, seen := []protocols.NodeID{protocols.NodeID(start)}, make([]bool, len(all))
		seen[start] = true
		for i := 0; i < len(found); i++ {
			for _, link := range graph.Links[found[i]] {
				if !seen[link.To] && link.Radio == 0 && link.Delivery*link.Reverse >= leastRoundTrip {
					seen[link.To], found = true, append(found, link.To)
				}
			}
		}
		all[start] = found[1:]
	}
	return all
}
