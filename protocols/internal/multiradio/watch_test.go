package multiradio

import (
	"math"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
)

// steadyLink has carried ten frames a second for a minute, each acknowledged at the first attempt.
func steadyLink(s WatchSettings) (link *watched, add func(protocols.Outcome)) {
	link = &watched{short: metric.Average{Span: s.Short}, long: metric.Average{Span: s.Long}}
	var now time.Duration
	add = func(outcome protocols.Outcome) {
		now += 100 * time.Millisecond
		link.short.Add(now, outcome)
		link.long.Add(now, outcome)
	}
	for range 600 {
		add(protocols.Outcome{Attempts: 1, Acknowledged: true})
	}
	return link, add
}

func TestDetectorComparesRetransmissionsWithAThreshold(t *testing.T) {
	// The newest of frames 100 ms apart weighs this much in the short and in the long average.
	inShort, inLong := 1-math.Exp(-0.1/0.5), 1-math.Exp(-0.1/2)
	for _, c := range []struct {
		outcome protocols.Outcome
		margin  *float64
		worse   bool
	}{
		{protocols.Outcome{Attempts: 4, Acknowledged: true}, nil, false}, // the averages part by 0.40
		{protocols.Outcome{Attempts: 5, Acknowledged: true}, nil, true},  // and here by 0.53
		{protocols.Outcome{Attempts: 2}, nil, false},
		{protocols.Outcome{Attempts: 2}, new(0.2), true},
		{protocols.Outcome{Attempts: 4, Acknowledged: true}, new(0.2), true},
	} {
		w := Watch{settings: DefaultWatch()}
		w.settings.Margin = c.margin
		link, add := steadyLink(w.settings)
		add(c.outcome)
		if worse, _ := w.compare(link, c.outcome); worse != c.worse {
			t.Errorf("%+v, with a margin: %v; degraded: %v", c.outcome, c.margin != nil, worse)
		}
		retries := float64(c.outcome.Attempts - 1)
		if short, long := w.averages(link); c.margin == nil && math.Abs(short-retries*inShort)+math.Abs(long-retries*inLong) > 1e-6 {
			t.Errorf("%+v: the averages are %v and %v", c.outcome, short, long)
		}
	}
}

func TestDeadLinkNeverRecovers(t *testing.T) {
	w, failure := Watch{settings: DefaultWatch()}, protocols.Outcome{Attempts: 5}
	link, add := steadyLink(w.settings)
	for frame := range 6000 {
		add(failure)
		if _, recovered := w.compare(link, failure); recovered {
			t.Fatalf("it recovered at frame %d", frame)
		}
	}
}
