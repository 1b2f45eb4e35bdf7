package exor

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/anypath"
)

// The source checks its list this often, and replaces it once it costs that many times a new one.
const (
	reviewInterval = time.Second
	outdatedCost   = 2
)

// Stalled repeats what the destination has asked for, or else begins a round with a new list and map.
func (t *transfer) Stalled() {
	if t.routing {
		t.route()
		return
	}
	t.originate(t.round.Next())
	t.session.Changed()
}

func (t *transfer) originate(round batch.Round) {
	s := t.session
	plan := t.plan()
	if plan == nil {
		return
	}
	list := make([]protocols.NodeID, len(plan.Hops))
	for i, hop := range plan.Hops {
		list[i] = hop.Node
	}
	protocols.MarkForwarders(s.Host, s.Flow.To, list)
	t.join(round, list, len(list)-1, s.Own.Longest())
	longest := (&data{list: list, holders: t.holders}).len(s.Host.Network()) + s.Own.Longest()
	if s.Size < min(t.settings.MinBatch, t.settings.Batch) || len(list) > maxList || !batch.Fits(longest) {
		t.routing, t.missing = true, t.held
		t.route()
		return
	}
	t.takeTurn()
}

func (t *transfer) plan() *anypath.Plan {
	s := t.session
	return anypath.Compute(s.Graph(), s.Flow.From, s.Flow.To, s.Via(), t.settings.Pruning)
}

// reviewList notices a forwarder that has gone sooner than a stall would, since a batch takes seconds.
func (t *transfer) reviewList() {
	t.review.Set(reviewInterval)
	if plan := t.plan(); plan != nil && !t.routing && (len(t.list) == 0 || anypath.CostOf(t.session.Graph(), t.list) > outdatedCost*plan.Cost) {
		t.Stalled()
	}
}
