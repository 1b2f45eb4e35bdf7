package linkstate

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
)

// Feedback says whether [Service.Sent] advertises a link that has broken at once, and every node
// acts on urgent advertisements as they arrive. It has no effect on the oracle's graph.
func Feedback(on bool) Option {
	return func(s *Service) { s.feedback = on && s.host.Oracle() == nil }
}

// Sent takes the outcome of a unicast frame.
func (s *Service) Sent(radio protocols.Radio, to protocols.NodeID, outcome protocols.Outcome) {
	if !s.feedback {
		return
	}
	if link, ok := s.Graph().Link(s.host.ID(), to, radio); ok && s.meter.Sent(radio, link, outcome) {
		// A node makes one advertisement in a stamp at most.
		var wait time.Duration
		if last := s.db.latest[s.host.ID()]; last != nil && last.made == s.time.now() {
			wait = s.time.unit - s.time.intoStamp()
		}
		s.alert.Set(wait)
	}
}

// actAtOnce puts urgent advertisements into effect, and has the frames that wait take their routes again.
func (s *Service) actAtOnce() {
	for origin, a := range s.db.latest {
		if a != nil && a.urgent && a != s.db.active[origin] {
			s.db.active[origin], s.db.graph = a, nil
			for radio := range protocols.Radio(s.host.Network().Radios) {
				s.host.Revise(radio)
			}
		}
	}
}

// breaksOrMends reports whether a link has become broken since an earlier advertisement, or is so no longer.
func (a *advert) breaksOrMends(earlier *advert) bool {
	for radio, readings := range a.heard {
		if slices.ContainsFunc(readings, func(r probe.Reading) bool {
			return (r.Quality == probe.Broken) != (earlier.heard[radio].Of(r.From) == probe.Broken)
		}) {
			return true
		}
	}
	return false
}
