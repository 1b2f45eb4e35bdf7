package linkstate

import (
	"testing"

	"meshemu/protocols/internal/probe"
)

func TestSilenceIsACutUnlessTheRadioIsJammed(t *testing.T) {
	silent := probe.QualityOf(0.05)
	for other, isCut := range map[probe.Quality]bool{probe.Perfect: true, probe.Perfect / 2: false} {
		var s steadier
		for range 60 {
			s.add(probe.Readings{{From: 1, Quality: probe.Perfect}, {From: 2, Quality: probe.Perfect}}, 10)
		}
		got := s.add(probe.Readings{{From: 1, Quality: silent}, {From: 2, Quality: other}}, 10).Of(1)
		if isCut && got != silent || !isCut && got.Delivery() < 0.95 {
			t.Errorf("beside a link of %v, the silent one is advertised as %v", other.Delivery(), got.Delivery())
		}
	}
}
