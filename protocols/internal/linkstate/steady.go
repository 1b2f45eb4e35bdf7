package linkstate

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
)

const (
	// steadyWindows is how many probe windows a link's advertised delivery is averaged over.
	steadyWindows = 3
	// goodLink is the delivery above which a silent window is no matter of chance.
	goodLink = 0.5
	// A radio is jammed while it hears less than this share of the usual from its other neighbours.
	jammedShare = 0.8
)

// steadier averages a radio's readings. One window's count is noisy, and drops wherever a flow's
// frames collide with probes, so routes that followed it would keep moving to worse paths.
type steadier struct {
	// links is sorted by from.
	links []steadyLink
}

type steadyLink struct {
	from     protocols.NodeID
	mean     float64
	readings int
}

// add takes the readings of one probe interval, and returns the averages. A window has so many intervals.
func (s *steadier) add(readings probe.Readings, window int) probe.Readings {
	s.follow(readings)
	oneProbe := probe.QualityOf(1 / float64(window))
	var heard, usual float64
	for i, reading := range readings {
		if reading.Quality >= oneProbe {
			heard, usual = heard+reading.Quality.Delivery(), usual+s.links[i].mean
		}
	}
	averages := make(probe.Readings, len(readings))
	for i, reading := range readings {
		link := &s.links[i]
		// A link that alone has fallen silent is cut, and starts afresh.
		if reading.Quality < oneProbe && (link.mean > goodLink && heard >= usual*jammedShare || link.readings == 1) {
			link.readings = 0
		}
		// A new link's first readings each include those before, and so replace them.
		link.readings = min(link.readings+1, steadyWindows*window+window/2)
		link.mean += (reading.Quality.Delivery() - link.mean) / float64(max(link.readings-window/2, 1))
		averages[i] = probe.Reading{From: link.from, Quality: probe.QualityOf(link.mean)}
	}
	return averages
}

// follow makes links match the readings, one for one.
func (s *steadier) follow(readings probe.Readings) {
	earlier := s.links
	s.links = make([]steadyLink, len(readings))
	for i, reading := range readings {
		for len(earlier) > 0 && earlier[0].from < reading.From {
			earlier = earlier[1:]
		}
		if s.links[i].from = reading.From; len(earlier) > 0 && earlier[0].from == reading.From {
			s.links[i] = earlier[0]
		}
	}
}
