package opencoding

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/internal/sdn"
	"meshemu/protocols/parts/routing"
)

const (
	// Once a source has sent its count this many times over, BATCH_NEXT is probably not coming, and each
	// further count lengthens its pause by a frame time, up to longestPause of them.
	stalledCounts = 3
	longestPause  = 64
)

// sending is a source's state for a batch.
type sending struct {
	sent int
	// paused is true until resume fires, which is pause after the flow was last on the air.
	paused bool
	pause  time.Duration
	resume protocols.Timer
}

func (r *router) ownFlow(to protocols.Address) (routing.Flow, bool) {
	node, ok := r.host.Network().Owner(to)
	return routing.Flow{From: r.host.ID(), To: node}, ok && node != r.host.ID()
}

func (r *router) Wants(to protocols.Address) bool {
	flow, ok := r.ownFlow(to)
	return ok && r.source.Wants(flow.To) && r.agent.Admits(flow)
}

func (r *router) Send(packet protocols.Packet) {
	if flow, ok := r.ownFlow(packet.Destination()); ok && r.expectsRule(flow) {
		r.source.Send(flow.To, packet)
	} else {
		r.host.Drop(packet, protocols.DropNoRoute)
	}
}

// expectsRule asks for the flow's rule if need be, and reports whether there is one or may soon be.
func (r *router) expectsRule(flow routing.Flow) bool {
	rule, pending := r.agent.Match(flow)
	return rule != nil || pending
}

func (r *router) Denied(flow routing.Flow) {
	if flow.From == r.host.ID() {
		r.source.Abandon(flow.To, protocols.DropNoRoute)
	}
}

func (r *router) addOwn(s *stream) {
	s.resume = r.host.NewTimer(func() {
		s.paused = false
		r.host.Wake(sdn.DataRadio)
	})
	r.own = append(r.own, s)
	if waiting := r.source.Current(s.rule.Flow.To); waiting != nil {
		r.opened(waiting)
	}
}

func (r *router) removeOwn(s *stream) {
	s.resume.Stop()
	r.own = slices.DeleteFunc(r.own, func(other *stream) bool { return other == s })
	if waiting := r.source.Current(s.rule.Flow.To); waiting != nil {
		r.opened(waiting)
	}
}

// opened starts to send a batch, or leaves it to wait for the flow's rule.
func (r *router) opened(b *batch.Batch) {
	flow := b.Flow
	s := r.streams[flow]
	if s == nil {
		if !r.expectsRule(flow) {
			r.Denied(flow)
		}
		return
	}
	r.begin(s, b.ID, len(b.Packets))
	for number, packet := range b.Packets {
		s.held.Buffer.AddNative(number, packet)
	}
	s.resume.Stop()
	s.sent, s.paused, s.pause = 0, false, 0
	r.host.Wake(sdn.DataRadio)
}

func (r *router) closed(b *batch.Batch) {
	if s := r.streams[b.Flow]; s != nil {
		r.end(s, b.ID)
	}
}

// sentOwn counts a packet against the rule. The count is a mean, so about every other batch needs a
// few packets more. Those wait until the forwarders fall quiet, which leaves them the air.
func (r *router) sentOwn(s *stream, frameLen int) {
	r.source.Started(s.rule.Flow.To)
	r.agent.Touch(s.rule.Flow)
	quota := max(1, (int(s.count())*s.held.Size()+int(sdn.Once)-1)/int(sdn.Once))
	if s.sent++; s.sent > quota {
		r.topUps.Add(1)
	}
	if s.sent < quota || r.settings.TopUp == 0 {
		return
	}
	frames := max(0, s.sent/quota-stalledCounts)
	if len(forwarders(s.rule.Plan)) > 0 {
		frames += r.settings.TopUp
	}
	if frames > 0 {
		frameTime := batch.FrameTime(r.host.Network(), frameLen)
		s.paused, s.pause = true, time.Duration(min(frames, longestPause))*frameTime
		s.resume.Set(frameTime + s.pause)
	}
}

// overhear takes a forwarder's packet at the source.
func (r *router) overhear(d data) {
	s := r.streams[d.flow]
	if s == nil || s.pause == 0 || s.id != d.id {
		return
	}
	s.paused = true
	s.resume.Set(s.pause)
	if r.offered == s {
		r.host.Revise(sdn.DataRadio)
	}
}
