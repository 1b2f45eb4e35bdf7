package linkem

import (
	"meshemu/internal/rng"
	"meshemu/linkem/internal/minstrel"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
)

// rateFor returns the rate of a frame that no controller steers.
func (m *Medium) rateFor(s *station, offer *Offer) phy.RateIndex {
	if offer.Rate != 0 {
		if rate, valid := m.standard.Index(offer.Rate); valid {
			return rate
		}
	}
	if m.config.Radio.RatePerLink && offer.Frame.To != protocols.Broadcast {
		if s.band.Moves() {
			s.band.Paths(s.node, m.now) // Brings the links up to date.
		}
		if link := s.band.Link(s.node, offer.Frame.To); link != nil {
			return s.band.BestRate(link)
		}
	}
	return m.rate
}

// controllerFor returns what steers the rate of a frame, or nil.
func (m *Medium) controllerFor(s *station, offer *Offer) *minstrel.Link {
	to := offer.Frame.To
	if !m.adapts || offer.Rate != 0 || to == protocols.Broadcast {
		return nil
	}
	controller := s.controllers[to]
	if controller == nil {
		if s.controllers == nil {
			s.controllers = map[protocols.NodeID]*minstrel.Link{}
		}
		first := s.band.RateBySignal(s.band.Link(to, s.node))
		controller = minstrel.New(m.standard, first, rng.New(m.config.Seed, "rate samples", int(s.node), int(s.radio), int(to)))
		s.controllers[to] = controller
	}
	return controller
}

// linkRate returns the rate to report as the link's, after a frame that went at some rate.
func (m *Medium) linkRate(controller *minstrel.Link, sent protocols.Rate) protocols.Rate {
	if controller == nil {
		return sent
	}
	return m.standard.Rates[controller.Best()]
}
