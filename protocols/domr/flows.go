package domr

import (
	"maps"
	"time"

	"meshemu/protocols/internal/pathsearch"
	"meshemu/protocols/parts/routing"
)

// primaryMemory is how long a primary forwarder stays one without being named again. It forwards
// only a packet's first copy, and would otherwise stop branching whenever an opportunistic copy won the race.
const primaryMemory = time.Second

// flow is what a node keeps about a flow that it has lately taken part in.
type flow struct {
	*ranking
	usedAt time.Duration
	// spread is what the node last sent with, and asPrimary what it sends with until primaryUntil.
	spread, asPrimary spread
	primaryUntil      time.Duration
}

// flow returns a flow's state, ranked on the current basis, and renews it.
func (r *router) flow(key routing.Flow) *flow {
	f := r.flows[key]
	if f == nil {
		f = &flow{spread: r.settings.spread()}
		r.flows[key] = f
		if !r.expiry.Running() {
			r.expiry.Set(r.settings.FlowTimeout)
		}
	}
	f.usedAt = r.host.Now()
	if basis := r.currentBasis(); f.ranking == nil || f.view != basis {
		before := f.ranking
		f.ranking = rank(basis, r.node.Query(key.From, key.To), r.settings.WIMSettings)
		if network := r.host.Network(); key.From == r.host.ID() && (before == nil || before.primary.Nodes(network) != f.primary.Nodes(network)) {
			r.host.Mark("path "+network.Names[key.To], f.primary.Nodes(network))
		}
	}
	return f
}

// currentBasis returns the view that rankings are made on. It follows the node's view only once a
// link has moved past the threshold.
func (r *router) currentBasis() *pathsearch.Map {
	if view := r.node.Map(); view != r.compared {
		if r.compared = view; r.basis == nil || view.Differs(r.basis, r.settings.Threshold) {
			r.basis = view
		}
	}
	return r.basis
}

func (r *router) expireFlows() {
	now, timeout := r.host.Now(), r.settings.FlowTimeout
	maps.DeleteFunc(r.flows, func(_ routing.Flow, f *flow) bool { return now-f.usedAt >= timeout })
	oldest := now
	for _, f := range r.flows {
		oldest = min(oldest, f.usedAt)
	}
	if len(r.flows) > 0 {
		r.expiry.Set(oldest + timeout - now)
	}
}
