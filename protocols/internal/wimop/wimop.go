// Package wimop adds opportunistic forwarding to wim, by section 3.4 of Tsai and Moors,
// "Opportunistic Multipath Routing in Wireless Mesh Networks".
package wimop

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/dedup"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/internal/sourceroute"
	"meshemu/protocols/internal/wim"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:      "wimop",
	Summary:   "wim, with a collaborator to go around a link that has just turned bad",
	Overhears: true,
	Defaults: func() protocols.Settings {
		return &settings{Settings: wim.DefaultSettings(), WatchSettings: multiradio.DefaultWatch()}
	},
}

type settings struct {
	wim.Settings
	multiradio.WatchSettings
	// MergeCopies applies the rules against duplicates to a packet, and not to each path's copy of it.
	MergeCopies bool `toml:"merge_copies"`
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	r := &router{
		Router: sourceroute.New(host, s.Settings.Settings, s.Plan), host: host, settings: s,
		sentBy:   dedup.NewCache[sighting, struct{}](4*multiradio.ForwardedLimit, multiradio.ForwardedLifetime),
		captured: host.Counter("captured"), duplicates: host.Counter("duplicates"), overtaken: host.Counter("overtaken"),
		diverted: host.Counter("diverted"), rerouted: host.Counter("copies_rerouted"), collaborations: host.Counter("collaborations"),
	}
	r.TellsOthers = true
	r.watch = multiradio.NewWatch(r.Node, s.WatchSettings)
	return r
}

type router struct {
	*sourceroute.Router
	host     protocols.Host
	settings *settings
	watch    *multiradio.Watch
	// sentBy records which nodes, this one included, are known to have forwarded each copy.
	sentBy  *dedup.Cache[sighting, struct{}]
	detours detours

	captured, duplicates, overtaken, diverted, rerouted, collaborations *protocols.Counter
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

// Receive takes up a copy as its collaborator, or as any node that is further along its path than
// the sender, whoever the frame was for.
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
		r.Node.Deliver(h.ID, packet)
		return
	}
	if r.sentBy.Add(r.sighting(&h, frame.From), struct{}{}, r.host.Now()) {
		r.withdrawBehind(&h, frame.From)
	}

	place := h.Leaving(self)
	asked := h.ToCollaborator && frame.To == self && place < 0
	switch {
	case !asked && place <= sender:
		return
	case r.hasSent(&h, self):
		r.duplicates.Add(1)
		return
	case h.ToCollaborator && frame.To == self:
		if !r.collaborate(&h, sender, radio) {
			r.host.Drop(packet, protocols.DropNoRoute)
			return
		}
	}
	r.sentBy.Add(r.sighting(&h, self), struct{}{}, r.host.Now())
	if r.hasSent(&h, h.Path[h.Leaving(self)].To) {
		r.overtaken.Add(1)
		return
	}
	if frame.To != self {
		r.captured.Add(1)
	}
	r.Forward(packet, h)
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
		if !h.ToCollaborator {
			return
		}
		r.watch.Bypassed(planned)
		r.diverted.Add(1)
		if !e.Note.Rerouted {
			r.rerouted.Add(1)
		}
	}), true
}

func (r *router) Tables() []protocols.Table { return append(r.Router.Tables(), r.watch.Table()) }
