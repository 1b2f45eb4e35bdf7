package conformance

import (
	"testing"
	"time"

	"meshemu/harness/run"
	"meshemu/internal/rng"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
)

// lateNodes delays every offer on its way to the medium, as real time does, so that frames go on the
// air after their protocol has revised them.
type lateNodes struct {
	*run.Local
	delays   rng.Stream
	underWay map[protocols.NodeID][]lateOffer
}

type lateOffer struct {
	due time.Duration
	linkem.Offer
}

func (l *lateNodes) Settle(now time.Duration, ids []protocols.NodeID, answer func(protocols.NodeID, node.Answer)) error {
	const longest = 2 * time.Millisecond
	return l.Local.Settle(now, ids, func(id protocols.NodeID, prompt node.Answer) {
		queue := l.underWay[id]
		for _, offer := range prompt.Offers {
			queue = append(queue, lateOffer{now + time.Duration(l.delays.IntN(int(longest))), offer})
		}
		late := node.Answer{Deadline: prompt.Deadline}
		for ; len(queue) > 0 && queue[0].due <= now; queue = queue[1:] {
			late.Offers = append(late.Offers, queue[0].Offer)
		}
		if l.underWay[id] = queue; len(queue) > 0 {
			late.Deadline = min(late.Deadline, queue[0].due)
		}
		answer(id, late)
	})
}

func survivesLateRevisions(t *testing.T, s subject) {
	late := func(local *run.Local) run.Nodes {
		return &lateNodes{Local: local, delays: rng.New(1, "lateness"), underWay: map[protocols.NodeID][]lateOffer{}}
	}
	light := s.run(t, late)
	light.wantDelivery(t, s.leastDelivery())
	light.wantClean(t)
	heavy := s.run(t, late, saturated, "duration=3s")
	heavy.wantDelivery(t, 0)
	heavy.wantClean(t)
}
