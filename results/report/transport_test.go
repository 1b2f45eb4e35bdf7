package report

import (
	"strings"
	"testing"
	"time"

	"meshemu/results"
)

func TestWindowsAreDrawnByFlowOrByRival(t *testing.T) {
	tcp := &results.TCP{Samples: []results.WindowSample{{Window: 10}, {At: time.Second, Window: 70}}}
	run := &results.Run{Duration: time.Second, Flows: []results.Flow{{Flow: 1}, {Flow: 2, TCP: tcp}, {Flow: 3, TCP: tcp}}}
	for want, courses := range map[string][]*course{
		"flow 3": {{name: "etx", first: run}},
		"sor":    {{name: "etx", first: run}, {name: "sor", first: run}},
	} {
		if figures := congestionWindows(courses); len(figures) != 1 || !strings.Contains(figures[0].SVG, ">"+want+"<") {
			t.Errorf("no figure names %q: %v", want, figures)
		}
	}
	if figures := congestionWindows([]*course{{first: &results.Run{Flows: run.Flows[:1]}}}); figures != nil {
		t.Errorf("a run without TCP has %v", figures)
	}
}
