package expr

import (
	"math"
	"strings"
	"testing"
	"time"

	"meshemu/internal/testing/resultstest"
)

// unevenStudy has a protocol that delivers under the easy seed alone, where it is the slower. Over the
// runs that each has, it looks the faster.
func unevenStudy() *Study {
	x := NewExperiment()
	for protocol, delays := range map[string][]int{"picky": {20, 0, 0}, "steady": {10, 100, 100}, "other": {0, 50, 50}} {
		for seed, delay := range delays {
			run := resultstest.Run(protocol, uint64(seed), min(float64(delay), 1))
			run.Delay.Mean = time.Duration(delay) * time.Millisecond
			x.Add(resultstest.Swept(run))
		}
	}
	return &Study{Experiments: map[string]*Experiment{"x": x}}
}

func TestPartsAreWorkedOutOnTheSameSeeds(t *testing.T) {
	for source, want := range map[string]float64{
		"delay_mean_ms[picky] - delay_mean_ms[steady]":                 10,
		"median(delay_mean_ms[picky]) - median(delay_mean_ms[steady])": 10,
		"delay_mean_ms[picky] - delay_mean_ms[other]":                  math.NaN(),
	} {
		answer, err := estimates(unevenStudy(), "x", source)
		if err != nil {
			t.Fatal(err)
		}
		if got := answer.Points[0].Value.Value; got != want && (!math.IsNaN(got) || !math.IsNaN(want)) {
			t.Errorf("%s is %v, want %v", source, got, want)
		}
		if !strings.Contains(strings.Join(answer.Doubts, " "), "Their seeds are left out") {
			t.Errorf("%s has the doubts %q", source, answer.Doubts)
		}
	}
}

func TestEntrantsMeetOnTheSeedsThatBothHave(t *testing.T) {
	e, _ := Parse("delay_mean_ms")
	answer, err := unevenStudy().Entrants(Question{Expression: e, Experiment: "x", Along: "protocol"})
	if err != nil {
		t.Fatal(err)
	}
	by := map[string]Entrant{}
	for _, point := range answer.Points {
		by[point.At[0].Value] = point.Value
	}
	if picky, steady := by["picky"].Against(by["steady"]); picky != 20 || steady != 10 || by["steady"].Value != 70 || by["picky"].LeftOut != 2 {
		t.Errorf("picky has %v against %v, and leaves out %d seeds", picky, steady, by["picky"].LeftOut)
	}
	if picky, other := by["picky"].Against(by["other"]); !math.IsNaN(picky) || other != 50 {
		t.Errorf("with no seed in common, the one with fewer has %v against %v", picky, other)
	}
}
