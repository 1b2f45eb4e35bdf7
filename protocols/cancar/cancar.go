// Package cancar is the routing of Pertovt, Alič, Švigelj and Mohorčič, "CANCAR - Congestion-Avoidance
// Network Coding-Aware Routing for Wireless Mesh Networks". On top of COPE, it moves the flows that
// the most loaded node codes least onto paths around that node.
package cancar

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/cope"
	"meshemu/protocols/internal/linkstate"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:      "cancar",
	Summary:   "COPE that moves poorly coded flows away from the most loaded node",
	Defaults:  func() protocols.Settings { return defaults() },
	Overhears: true,
}

type settings struct {
	cope.Parameters
	// Interval is the time over which load is measured, and between decisions.
	Interval time.Duration `toml:"interval" min:"1s" max:"1h"`
	// LoadedQueue is P_Q: the mean queue from which a node counts as highly loaded.
	LoadedQueue float64 `toml:"loaded_queue" above:"0"`
	// ExtraHops is H: how much longer than the shortest path a detour may be.
	ExtraHops int `toml:"extra_hops" min:"0"`
	// Similarity is Z: the share of the queue by which every node of a detour must be less loaded.
	Similarity float64 `toml:"similarity" min:"0" max:"1"`
	// Keep and KeepUncoded are U: the flows left on a node that codes, and on one that does not.
	Keep        int `toml:"keep" min:"0"`
	KeepUncoded int `toml:"keep_uncoded" min:"0"`
	// ReturnLoad is the share of its load at the last move up to which a node takes flows back.
	ReturnLoad float64 `toml:"return_load" min:"0" max:"1"`
	// MaxAway is when a flow returns whatever the load.
	MaxAway time.Duration `toml:"max_away" above:"0s"`
}

func defaults() *settings {
	return &settings{
		Parameters: cope.DefaultParameters, Interval: 30 * time.Second, LoadedQueue: 1, ExtraHops: 2, Similarity: 0.1,
		Keep: 2, KeepUncoded: 1, ReturnLoad: 0.75, MaxAway: 30 * time.Minute,
	}
}

// node is one node's instance. It has three roles: it relays, it may be the most loaded node, and it
// may be the source of a flow that has moved.
type node struct {
	*cope.Layer
	host     protocols.Host
	settings *settings
	links    *linkstate.Service

	meter *meter
	// last is what the meter saw in the latest whole interval.
	last        measurement
	decideTimer protocols.Timer
	// mostLoaded is the latest node that was found to be so, or protocols.Broadcast.
	mostLoaded protocols.NodeID

	// moved lists the flows that this node has sent away, the last when it had movedAtLoad packets.
	moved       []move
	movedAtLoad int

	// detours is indexed by the destination of this node's own flows.
	detours map[protocols.NodeID]*detour
	// outgoing holds the reports that wait for the radio.
	outgoing []*report

	count counters
}

type counters struct {
	intervals, mostLoaded, changes, moves, returns, reports, reportFrames, detoured *protocols.Counter
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	n := &node{
		host: host, settings: s, links: linkstate.New(host, linkstate.Feedback(s.LinkFeedback)), meter: newMeter(host),
		mostLoaded: protocols.Broadcast, detours: map[protocols.NodeID]*detour{},
		count: counters{
			intervals: host.Counter("intervals"), mostLoaded: host.Counter("most_loaded"), changes: host.Counter("most_loaded_changes"),
			moves: host.Counter("flow_moves"), returns: host.Counter("flow_returns"), detoured: host.Counter("detoured_packets"),
			reports: host.Counter("reports"), reportFrames: host.Counter("report_frames"),
		},
	}
	for _, o := range []obstacle{noPath, tooLong, similarLoad} {
		host.Counter(string(o)) // so that it has a column even if it stays at zero
	}
	n.Layer = cope.NewLayer(host, s.Parameters, n.links, n)
	n.Observer = n.meter
	n.decideTimer = host.NewTimer(n.decide)
	n.links.AtMultiples(s.Interval, n.closeInterval)
	n.advertise(0)
	return n
}

// closeInterval runs on all nodes together. The decision waits until their mean queues have spread.
func (n *node) closeInterval() {
	n.last = n.meter.take()
	n.advertise(n.last.meanQueue)
	n.decideTimer.Set(min(3*n.host.Network().Probe.Interval, n.settings.Interval/2))
}

// decide takes steps 1 to 4 of the paper's section 4.3.
func (n *node) decide() {
	n.count.intervals.Add(1)
	n.reviewOwnFlows()
	queues := n.meanQueues()
	loaded, found := mostLoaded(queues, n.settings.LoadedQueue)
	if found && loaded != n.mostLoaded {
		if loaded == n.host.ID() {
			n.host.Mark("most_loaded", n.host.Network().Names[loaded])
			if n.mostLoaded != protocols.Broadcast {
				n.count.changes.Add(1)
			}
		}
		n.mostLoaded = loaded
	}
	if found && loaded == n.host.ID() {
		n.count.mostLoaded.Add(1)
		n.moveFlows(queues)
	}
	n.sendReports(queues[n.host.ID()] >= n.settings.LoadedQueue)
}
