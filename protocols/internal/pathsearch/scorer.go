package pathsearch

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
)

// Scorer rates path sets by WIM, and counts that as its map's work.
type Scorer struct {
	wim  *metric.WIM
	work *protocols.Counter
}

// NewScorer returns a scorer for this map's paths.
func (m *Map) NewScorer(settings metric.WIMSettings) Scorer {
	return Scorer{metric.NewWIM(m.Graph, m.radios, settings), m.work}
}

// Score returns the set's WIM score.
func (s Scorer) Score(paths ...metric.Path) float64 {
	for _, path := range paths {
		s.work.Add(len(path))
	}
	return s.wim.Score(paths...)
}
