package cancar

import (
	"maps"
	"slices"
	"time"

	"meshemu/protocols/internal/cell"
	"meshemu/protocols/internal/cope"
	"meshemu/protocols/parts/routing"
)

// leaseIntervals is how long a detour lasts without a report, so that two in a row may be lost.
const leaseIntervals = 3

// detour is the state of one of this node's own flows.
type detour struct {
	// label is zero while the flow is on its shortest path.
	label   cope.Label
	expires time.Duration
	// path is the value of the flow's last mark.
	path string
}

// Label implements cope.Router.
func (n *node) Label(flow routing.Flow) cope.Label {
	d := n.detours[flow.To]
	if d == nil {
		d = &detour{}
		n.detours[flow.To] = d
		n.markPath(flow)
	}
	if d.label != 0 {
		n.count.detoured.Add(1)
	}
	return d.label
}

// obey acts on a report about one of this node's flows.
func (n *node) obey(r *report) {
	d, label, packets := n.detours[r.flow.To], avoiding(r.loaded), 0
	if count := n.last.flows[r.flow]; count != nil {
		packets = count.arrived
	}
	if d != nil && uint32(packets) > r.room && (d.label == 0 || d.label == label) {
		d.expires = n.host.Now() + leaseIntervals*n.settings.Interval + n.settings.Interval/2
		n.relabel(r.flow, label)
		return
	}
	// The flow fits again, has ended, or is busy avoiding another node.
	if d != nil && d.label == label {
		n.relabel(r.flow, 0)
	}
	n.originate(&report{kind: kindReturn, loaded: r.loaded, flow: r.flow})
}

// reviewOwnFlows ends the detours that no report has renewed, and marks paths that link state has changed.
func (n *node) reviewOwnFlows() {
	for _, to := range slices.Sorted(maps.Keys(n.detours)) {
		flow := routing.Flow{From: n.host.ID(), To: to}
		if n.host.Now() >= n.detours[to].expires {
			n.relabel(flow, 0)
		}
		n.markPath(flow)
	}
}

func (n *node) relabel(flow routing.Flow, label cope.Label) {
	d := n.detours[flow.To]
	if d.label == label {
		return
	}
	if d.label = label; label == 0 {
		n.count.returns.Add(1)
		n.host.Mark("returned", n.flowName(flow))
	} else {
		n.count.moves.Add(1)
		n.host.Mark("moved", n.flowName(flow))
	}
	n.markPath(flow)
}

func (n *node) markPath(flow routing.Flow) {
	d := n.detours[flow.To]
	if path := n.path(flow, d.label); path != d.path {
		d.path = path
		n.host.Mark("path "+n.host.Network().Names[flow.To], path)
	}
}

func (n *node) flowName(flow routing.Flow) string {
	names := n.host.Network().Names
	return names[flow.From] + "→" + names[flow.To]
}

func (n *node) path(flow routing.Flow, label cope.Label) string {
	return cell.Nodes(n.host.Network(), n.tree(flow, label).Path(flow.From))
}
