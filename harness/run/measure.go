package run

import (
	"slices"
	"time"

	"meshemu/harness/internal/tracker"
	"meshemu/harness/scenario"
	"meshemu/node"
	"meshemu/protocols"
	"meshemu/results"
)

// interval returns that of the series, and how many there may be before it doubles.
func (p *Plan) interval() (interval time.Duration, most int) {
	const (
		// labRows keeps a lab of any length at about as many rows as a run has.
		labInterval, labRows = 500 * time.Millisecond, 240
		mostRows             = 160
	)
	switch {
	case p.Measure.Interval != nil:
		return *p.Measure.Interval, scenario.MaxIntervals
	case p.End == endless:
		return labInterval, labRows
	}
	for decade := time.Microsecond; ; decade *= 10 {
		for _, round := range []time.Duration{decade, 2 * decade, 5 * decade} {
			if p.End/round < mostRows {
				return round, scenario.MaxIntervals
			}
		}
	}
}

func newTracker(plan *Plan) *tracker.Tracker {
	interval, most := plan.interval()
	return tracker.New(tracker.Config{
		Network: plan.Network, Flows: plan.Flows, Window: plan.Window, Overhear: plan.Medium.Overhear,
		Programs: plan.End == endless || len(plan.Commands) > 0, Interval: interval, MostIntervals: most,
	})
}

// Series returns what has been measured over time so far. Like Events and Paths, it changes nothing.
func (w *World) Series(now time.Duration) *results.Series { return w.tracker.Series(now) }

// Events returns the changes so far, with their recoveries as they would stand if the run ended now.
func (w *World) Events(now time.Duration) []results.Event { return w.tracker.Events(now) }

// Paths returns the latest path that packets were seen to take between each two nodes.
func (w *World) Paths() [][]protocols.NodeID { return w.tracker.Paths() }

// noteChange records one that has been made.
func (w *World) noteChange(now time.Duration, c Change) {
	power, peer := c.Action == Stop || c.Action == Restart, c.B
	if power || c.Action == Move {
		peer = protocols.Broadcast
	}
	w.tracker.Event(now, string(c.Action), c.A, peer, power)
}

// addEnergy works out what each node's radios drew in the window. A stopped node's draw nothing.
func (w *World) addEnergy(run *results.Run) {
	start, end := run.Warmup, run.Warmup+run.Duration
	stopped, off := map[string]bool{}, map[string]time.Duration{}
	for _, e := range run.Events {
		if stops := e.Action == string(Stop); stops != stopped[e.Node] && (stops || e.Action == string(Restart)) {
			left := end - min(max(e.At, start), end)
			if stopped[e.Node] = stops; !stops {
				left = -left
			}
			off[e.Node] += left
		}
	}
	watts := w.plan.Measure
	for i := range run.Nodes {
		n := &run.Nodes[i]
		idle := max(time.Duration(w.plan.Network.Radios)*(run.Duration-off[n.Name])-n.Airtime-n.Activity.Receiving, 0)
		n.Activity.Energy = float64(watts.Transmit*n.Airtime.Seconds()) + float64(watts.Receive*n.Activity.Receiving.Seconds()) + float64(watts.Idle*idle.Seconds())
	}
}

// peersOf counts the others that each node is joined to by links that work both ways.
func peersOf(graph *protocols.Graph) []int {
	peers := slices.Repeat([]int{-1}, len(graph.Links))
	for root := range peers {
		if peers[root] >= 0 {
			continue
		}
		part := []protocols.NodeID{protocols.NodeID(root)}
		peers[root] = 0
		for next := 0; next < len(part); next++ {
			for _, link := range graph.Links[part[next]] {
				if link.Reverse > 0 && peers[link.To] < 0 {
					part, peers[link.To] = append(part, link.To), 0
				}
			}
		}
		for _, id := range part {
			peers[id] = len(part) - 1
		}
	}
	return peers
}

// routesReady returns when the last node came to have routes to all its peers at the start.
func (w *World) routesReady(reports []node.Report) time.Duration {
	var ready time.Duration
	if slices.Max(w.peers) == 0 {
		return results.Never
	}
	for id, report := range reports {
		at := slices.IndexFunc(report.Reach, func(r node.Reach) bool { return r.Nodes >= w.peers[id] })
		switch {
		case w.peers[id] == 0:
		case at < 0:
			return results.Never
		default:
			ready = max(ready, report.Reach[at].At)
		}
	}
	return ready
}
