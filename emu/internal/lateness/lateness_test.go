package lateness

import (
	"testing"
	"time"
)

const ms = time.Millisecond

// steady returns a meter that handled a frame every millisecond of a 10 s run, late by late(due).
func steady(late func(due time.Duration) time.Duration) Meter {
	m := Meter{From: 8 * time.Second, To: 10 * time.Second}
	for due := time.Duration(0); due < 10*time.Second; due += ms {
		m.Handled(due, due+late(due))
	}
	return m
}

func always(late time.Duration) Meter {
	return steady(func(time.Duration) time.Duration { return late })
}

func TestJudge(t *testing.T) {
	stallAt := func(at, length time.Duration) Meter {
		m := always(0)
		m.Handled(at, at+length)
		return m
	}
	lossy := always(0)
	lossy.Lost = 1
	for name, c := range map[string]struct {
		medium, node Meter
		faithful     bool
	}{
		"both prompt":                  {always(2 * ms), always(4 * ms), true},
		"late only at the node":        {always(3 * ms), always(6 * ms), false},
		"one frame lost":               {always(0), lossy, false},
		"short stall in the warm-up":   {stallAt(time.Second, 50*ms), always(0), true},
		"the same stall in the window": {stallAt(9*time.Second, 50*ms), always(0), false},
		"long stall in the warm-up":    {stallAt(time.Second, 200*ms), always(0), false},
		"a node stalls":                {always(0), stallAt(9*time.Second, 50*ms), false},
	} {
		if got := Judge(c.medium, []Meter{c.node}, 10*time.Second); got.Faithful != c.faithful {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestOverlappingStallsCountOnce(t *testing.T) {
	var m Meter
	for due := time.Duration(0); due < 100*ms; due += ms {
		m.Reached(due, 105*ms)
	}
	if m.Stalled != 100*ms {
		t.Errorf("stalled for %v", m.Stalled)
	}
}
