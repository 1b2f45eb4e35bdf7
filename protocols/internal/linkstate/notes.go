package linkstate

import (
	"cmp"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
)

// A note is what Annotated adds to a link: a byte each for its rate, load and attempts.
const (
	noteLen = 3
	// attemptSteps is the steps in one attempt, so a byte holds nearly 32.
	attemptSteps = 8
)

func appendNote(notes []byte, link protocols.Link, network *protocols.Network) []byte {
	attempts := min(float64(link.Attempts*attemptSteps)+0.5, 0xFF)
	return append(notes, byte(slices.Index(network.Rates, link.Rate)), byte(probe.QualityOf(link.Load)), byte(attempts))
}

func applyNote(note []byte, link *protocols.Link, network *protocols.Network) {
	if int(note[0]) < len(network.Rates) {
		link.Rate = network.Rates[note[0]]
	}
	link.Load, link.Attempts = min(probe.Quality(note[1]).Delivery(), 1), float64(note[2])/attemptSteps
}

// notes describes the links back to the neighbours that this node hears.
func (s *Service) notes(heard []probe.Readings) []byte {
	var notes []byte
	for radio, readings := range heard {
		for _, reading := range readings {
			link := protocols.Link{To: reading.From, Radio: protocols.Radio(radio), Rate: s.host.Network().Rate}
			if oracle := s.host.Oracle(); oracle != nil {
				if known, ok := oracle.Link(s.host.ID(), link.To, link.Radio); ok {
					link = known
				}
			} else {
				link.Delivery, link.Reverse = s.quality(s.host.ID(), link.To, link.Radio).Delivery(), reading.Quality.Delivery()
			}
			s.annotate(&link)
			notes = appendNote(notes, link, s.host.Network())
		}
	}
	return notes
}

// annotate applies the advertisement's notes to the links that leave its origin.
func (a *advert) annotate(links []protocols.Link, network *protocols.Network) {
	if a == nil || len(a.notes) == 0 {
		return
	}
	notes := a.notes
	for radio, readings := range a.heard {
		for _, reading := range readings {
			if at, ok := slices.BinarySearchFunc(links, reading.From, func(link protocols.Link, to protocols.NodeID) int {
				return cmp.Or(cmp.Compare(link.To, to), cmp.Compare(int(link.Radio), radio))
			}); ok {
				applyNote(notes, &links[at], network)
			}
			notes = notes[noteLen:]
		}
	}
}
