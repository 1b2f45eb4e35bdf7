package more

import (
	"math"
	"strconv"

	"meshemu/protocols"
	"meshemu/protocols/internal/anypath"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/internal/wire"
)

// source sends combinations of its batch until the batch is acknowledged.
type source struct {
	sender
	settings *settings
	// planned is false while the view has no path.
	planned bool
	// The source stops when sent reaches limit, and abandons the batch when giveUp fires.
	sent, limit int
	giveUp      protocols.Timer
}

func newSource(session *batch.Session, settings *settings) *source {
	return &source{sender: newSender(session), settings: settings, giveUp: session.Host.NewTimer(session.Abandon)}
}

func (s *source) Begin() {
	s.coder.Begin()
	s.sent, s.limit = 0, math.MaxInt
	if s.settings.Redundancy > 0 {
		s.limit = int(math.Ceil(s.settings.Redundancy * float64(s.session.Size)))
	}
	s.plan()
}

func (s *source) End() { s.giveUp.Stop() }

// Stalled plans again, in case a forwarder has died.
func (s *source) Stalled() {
	s.plan()
	s.session.Changed()
}

func (s *source) plan() {
	session := s.session
	plan := anypath.Compute(session.Graph(), session.Flow.From, session.Flow.To, session.Via(), s.settings.Pruning)
	if s.planned = plan != nil; s.planned {
		s.roster, s.planned = newRoster(plan, session.Host.Network())
	}
}

func (*source) Receive(protocols.NodeID, *wire.Reader) {}

func (s *source) Pull() (protocols.Transmission, bool) {
	if !s.planned || s.sent >= s.limit {
		return protocols.Transmission{}, false
	}
	return s.offer(func() {
		// The forwarders get time to finish, since the next batch would flush them.
		if s.sent++; s.sent == s.limit {
			s.giveUp.Set(s.session.Expected())
		}
	})
}

func (s *source) Describe() string {
	return "sent " + strconv.Itoa(s.sent) + " through " + strconv.Itoa(int(s.roster.count)) + " forwarders"
}
