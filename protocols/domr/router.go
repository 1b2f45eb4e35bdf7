package domr

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/internal/pathsearch"
	"meshemu/protocols/parts/dedup"
	"meshemu/protocols/parts/forward"
	"meshemu/protocols/parts/routing"
)

type router struct {
	host     protocols.Host
	settings *settings
	node     *multiradio.Node
	watch    *multiradio.Watch
	queue    *forward.Queue[waiting]
	decided  *dedup.Cache[decision, struct{}]

	flows  map[routing.Flow]*flow
	expiry protocols.Timer
	// basis is the view that flows are ranked on, and compared the latest one that was held against it.
	basis, compared *pathsearch.Map

	asPrimary, asOpportunist, declined, duplicates, diverted *protocols.Counter
}

// decision records that this node has drawn its lot for a packet from a sender, whose retries must
// not give it another. With this node as the sender, it records that the packet was forwarded.
type decision struct {
	packet multiradio.PacketID
	sender protocols.NodeID
}

// waiting is a queued packet's header, and the ranking that it was made from.
type waiting struct {
	header
	ranking *ranking
}

func (r *router) Wants(address protocols.Address) bool {
	to, ok := r.node.Destination(address)
	return ok && r.queue.Wants(address) && r.flow(routing.Flow{From: r.host.ID(), To: to}).primary != nil
}

func (r *router) Send(packet protocols.Packet) {
	to, ok := r.node.Destination(packet.Destination())
	if !ok {
		r.host.Drop(packet, protocols.DropNoRoute)
		return
	}
	r.enqueue(packet, r.flow(routing.Flow{From: r.host.ID(), To: to}), header{id: r.node.NextID(), primary: true, spread: r.settings.spread()}, 1)
}

func (r *router) Receive(radio protocols.Radio, frame protocols.Frame) {
	if r.node.Receive(radio, frame) {
		return
	}
	h, packet, ok := parse(frame, r.host.Network())
	if !ok || h.id.Origin == r.host.ID() {
		return
	}
	switch to, known := r.host.Network().Owner(packet.Destination()); {
	case !known:
	case to == r.host.ID():
		r.node.Deliver(h.id, packet)
	default:
		r.consider(frame, h, packet, to)
	}
}

// consider forwards another node's packet as often as this node's share says.
func (r *router) consider(frame protocols.Frame, h header, packet protocols.Packet, to protocols.NodeID) {
	self, now := r.host.ID(), r.host.Now()
	var mine share
	place := slices.IndexFunc(h.listed, func(f forwarder) bool { return f.node == self })
	if place >= 0 {
		mine = h.listed[place].share
	}
	if frame.To == self {
		mine = max(mine, certain)
	}
	if mine == 0 || !r.decided.Add(decision{h.id, frame.From}, struct{}{}, now) {
		return
	}
	f := r.flow(routing.Flow{From: h.id.Origin, To: to})
	if h.primary && (place == 0 || frame.To == self) {
		f.asPrimary, f.primaryUntil = h.lowered(r.settings.PrimaryStep), now+primaryMemory
	}
	if _, forwarded := r.decided.Get(decision{h.id, self}, now); forwarded {
		r.duplicates.Add(1)
		return
	}
	times := r.draw(mine)
	if times == 0 {
		r.declined.Add(1)
		return
	}
	r.decided.Add(decision{h.id, self}, struct{}{}, now)
	onward, ok := forward.Arrive(r.host, packet)
	if !ok {
		return
	}
	if h.primary = now < f.primaryUntil; h.primary {
		h.spread = f.asPrimary
		r.asPrimary.Add(times)
	} else {
		h.spread = h.lowered(r.settings.OpportunisticStep)
		r.asOpportunist.Add(times)
	}
	r.enqueue(onward, f, h, times)
}

// draw returns a whole number whose mean is the share.
func (r *router) draw(s share) int {
	times := int(s / certain)
	if part := s % certain; part > 0 && r.host.Rand().IntN(int(certain)) < int(part) {
		times++
	}
	return times
}

// enqueue gives a header this node's own forwarder list, and queues the packet so many times.
func (r *router) enqueue(packet protocols.Packet, f *flow, h header, times int) {
	if f.primary == nil {
		r.host.Drop(packet, protocols.DropNoRoute)
		return
	}
	f.spread = h.spread
	h.listed, h.remaining = list(f.candidates, h.spread, r.settings.capped()), f.tree.Cost(f.primary[0].To)
	for range times {
		r.queue.Push(packet, waiting{h, f.ranking})
	}
	r.host.Wake(f.primary[0].Radio)
}

// Pull offers link state first, and then the oldest packet. A primary forwarder sends it to a
// collaborator while the link to its next hop is degraded.
func (r *router) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if t, ok := r.node.Pull(radio); ok {
		return t, true
	}
	for e := range r.queue.All() {
		ranked := e.Note.ranking
		planned := ranked.primary[0]
		if planned.Radio != radio {
			continue
		}
		to := planned.To
		if e.Note.primary && r.watch.Degraded(planned) {
			to = r.watch.NextHop(ranked.view, planned, ranked.onward)
		}
		return r.node.Offer(radio, e.Note.frame(to, e.Packet), e.Packet, func() {
			r.queue.Remove(e)
			if to != planned.To {
				r.watch.Bypassed(planned)
				r.diverted.Add(1)
			}
		}), true
	}
	return protocols.Transmission{}, false
}
