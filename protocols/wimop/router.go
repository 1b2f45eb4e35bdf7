package wimop

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/internal/sourceroute"
	"meshemu/protocols/parts/dedup"
)

type router struct {
	*sourceroute.Router
	host     protocols.Host
	settings *settings
	watch    *multiradio.Watch
	// sentBy records which nodes, this one included, are known to have forwarded each copy.
	sentBy  *dedup.Cache[sighting, struct{}]
	detours detours

	captured, duplicates, overtaken, forwarded, diverted, collaborations, rerouted *protocols.Counter
}

type sighting struct {
	packet multiradio.PacketID
	copy   uint8
	sender protocols.NodeID
}

func (r *router) sighting(h *sourceroute.Header, sender protocols.NodeID) sighting {
	if r.settings.MergeCopies {
		return sighting{h.ID, 0, sender}
	}
	return sighting{h.ID, h.Copy, sender}
}

func (r *router) hasSent(h *sourceroute.Header, node protocols.NodeID) bool {
	_, seen := r.sentBy.Get(r.sighting(h, node), r.host.Now())
	return seen
}

// Receive takes up a packet as its collaborator, or as a node of its paths, whoever the frame was for.
func (r *router) Receive(radio protocols.Radio, frame protocols.Frame) {
	if r.Node.Receive(radio, frame) {
		return
	}
	h, packet, ok := sourceroute.Parse(frame, r.host.Network())
	self, sender := r.host.ID(), h.Leaving(frame.From)
	if !ok || sender < 0 || frame.From == self {
		return
	}
	if h.Destination() == self {
		if r.Node.Deliver(h.ID, packet) && h.Rerouted {
			r.rerouted.Add(1)
		}
		return
	}
	if r.sentBy.Add(r.sighting(&h, frame.From), struct{}{}, r.host.Now()) {
		r.withdrawBehind(&h, frame.From)
	}

	switch place := h.Leaving(self); {
	case h.ToCollaborator && frame.To == self && (place < 0 || place > sender):
		r.takeOver(packet, h, metric.Hop{From: frame.From, To: self, Radio: radio})
	case place > sender:
		r.take(packet, h, frame.To != self)
	}
	if r.settings.Capture == "any" {
		for i := range h.Others {
			if slices.ContainsFunc(h.Others[i][1:], func(hop metric.Hop) bool { return hop.From == self }) {
				r.take(packet, h.AsOther(i), true)
			}
		}
	}
}

// takeOver forwards a copy as its collaborator.
func (r *router) takeOver(packet protocols.Packet, h sourceroute.Header, arrival metric.Hop) {
	if r.hasSent(&h, r.host.ID()) {
		r.duplicates.Add(1)
	} else if h.Path = r.ownPath(&h, arrival); h.Path == nil {
		r.host.Drop(packet, protocols.DropNoRoute)
	} else {
		r.collaborations.Add(1)
		r.take(packet, h, false)
	}
}

// take forwards a copy whose path leads through this node, unless it or its next hop has done so.
func (r *router) take(packet protocols.Packet, h sourceroute.Header, overheard bool) {
	switch self := r.host.ID(); {
	case !r.sentBy.Add(r.sighting(&h, self), struct{}{}, r.host.Now()):
		r.duplicates.Add(1)
	case r.hasSent(&h, h.Path[h.Leaving(self)].To):
		r.overtaken.Add(1)
	default:
		if overheard {
			r.captured.Add(1)
		}
		r.Forward(packet, h)
	}
}

// withdrawBehind drops a waiting copy whose next hop has just been heard to forward it.
func (r *router) withdrawBehind(h *sourceroute.Header, sender protocols.NodeID) {
	heard := r.sighting(h, sender)
	for e := range r.Queue.All() {
		if hop := e.Note.Hop(); r.sighting(&e.Note.Header, hop.To) == heard {
			r.Queue.Remove(e)
			r.overtaken.Add(1)
			r.host.Revise(hop.Radio)
		}
	}
}

// Pull sends the oldest copy to its next hop or, while that link is degraded, to a collaborator.
func (r *router) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if t, ok := r.Node.Pull(radio); ok {
		return t, true
	}
	e := r.Next(radio)
	if e == nil {
		return protocols.Transmission{}, false
	}
	h, planned, to := e.Note.Header, e.Note.Hop(), r.nextHop(&e.Note)
	h.ToCollaborator = to != planned.To
	h.Rerouted = h.Rerouted || h.ToCollaborator
	return r.Node.Offer(radio, h.Frame(to, e.Packet), e.Packet, func() {
		r.Queue.Remove(e)
		r.forwarded.Add(1)
		if h.ToCollaborator {
			r.watch.Bypassed(planned)
			r.diverted.Add(1)
		}
	}), true
}

func (r *router) Tables() []protocols.Table { return append(r.Router.Tables(), r.watch.Table()) }
