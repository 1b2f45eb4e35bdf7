package more

import (
	"math"
	"strconv"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/anypath"
	"meshemu/protocols/parts/wire"
)

// source sends combinations of its batch until the batch is acknowledged.
type source struct {
	sender
	settings *settings
	// view is what the roster was planned on, and planned is false if it has no path.
	view    *protocols.Graph
	planned bool
	// The source stops when sent reaches limit, and abandons the batch when giveUp fires.
	sent, limit int
	giveUp      protocols.Timer

	pacer pacer
	// congested is set while full batches get through by pacing.
	congested bool
}

func newSource(session *batch.Session, settings *settings) *source {
	return &source{
		sender: newSender(session), settings: settings, giveUp: session.Host.NewTimer(session.Abandon),
		pacer: pacer{session: session, pause: session.Host.NewTimer(session.Changed)},
	}
}

func (s *source) Begin() {
	s.coder.Begin()
	s.sent, s.limit = 0, math.MaxInt
	if s.settings.Redundancy > 0 {
		s.limit = int(math.Ceil(s.settings.Redundancy * float64(s.session.Size)))
	}
	s.plan()
	if s.settings.PaceEveryBatch || s.settings.Pacing && (s.congested || s.short()) {
		s.pacer.start()
	}
}

func (s *source) short() bool {
	return s.session.Size < min(s.settings.Batch, s.session.Host.Network().Queue)
}

func (s *source) End() {
	if !s.short() {
		s.congested = s.pacer.active()
	}
	s.pacer.stop()
	s.giveUp.Stop()
}

// Stalled tries pacing, in case the air is jammed.
func (s *source) Stalled() {
	if s.settings.Pacing && !s.pacer.active() {
		s.pacer.start()
	}
	s.session.Changed()
}

func (s *source) plan() {
	session := s.session
	s.view = session.Graph()
	plan := anypath.Compute(s.view, session.Flow.From, session.Flow.To, session.Via(), s.settings.Pruning)
	if s.planned = plan != nil; s.planned {
		s.roster, s.planned = newRoster(plan, session.Host.Network())
		s.pacer.plan(plan)
		var forwarders []protocols.NodeID
		for _, hop := range plan.Forwarders() {
			forwarders = append(forwarders, hop.Node)
		}
		protocols.MarkForwarders(session.Host, session.Flow.To, forwarders)
	}
}

func (*source) Receive(protocols.NodeID, *wire.Reader) {}

func (s *source) Pull() (protocols.Transmission, bool) {
	if s.view != s.session.Graph() {
		s.plan()
	}
	if !s.planned || s.sent >= s.limit || s.pacer.pause.Running() {
		return protocols.Transmission{}, false
	}
	return s.offer(func() {
		s.sent++
		s.pacer.sent(s.sent)
		// The forwarders get time to finish, since the next batch would flush them.
		if s.sent == s.limit {
			s.giveUp.Set(s.session.Expected())
		}
	})
}

func (s *source) Describe() string {
	return "sent " + strconv.Itoa(s.sent) + " through " + strconv.Itoa(int(s.roster.count)) + " forwarders"
}
