package results

import (
	"fmt"
	"slices"
	"strings"

	"meshemu/internal/display"
)

// Warnings says, in sentences, what a reader must know before trusting the numbers.
func (s *Summary) Warnings() []string {
	var warnings []string
	if !s.Manifest.Shard.Whole() {
		warnings = append(warnings, fmt.Sprintf("This is only %v of a sweep of %s. `meshemu merge` joins the shards.",
			s.Manifest.Shard, display.Count(s.Manifest.Runs, "run")))
	}
	if planned := s.Manifest.Planned(); s.Runs < planned {
		warnings = append(warnings, fmt.Sprintf("Only %d of the %d planned runs are stored.", s.Runs, planned))
	}
	if s.Failed > 0 {
		warnings = append(warnings, fmt.Sprintf("%d of %s failed. Failed runs are left out of every average.", s.Failed, display.Count(s.Runs, "run")))
	}
	for _, failure := range s.Failures {
		reason, _, _ := strings.Cut(failure.Error, "\n")
		warnings = append(warnings, fmt.Sprintf("Run %d (seed %d) failed: %s", failure.Run, failure.Seed, display.Printable(reason)))
	}
	warnings = append(warnings, s.programWarnings...)
	if s.Unfaithful > 0 {
		cure := "With --clock virtual they are exact on any host."
		if s.Manifest.HasPrograms() {
			cure = "Stop other work, or lower the traffic or the number of nodes."
		}
		warnings = append(warnings, fmt.Sprintf("The host did not keep up in %d of %s (faithful = false), which may skew the numbers. %s",
			s.Unfaithful, display.Count(s.Runs, "run"), cure))
	}
	if s.FilesIntact < s.Files {
		warnings = append(warnings, fmt.Sprintf("%d of %s did not arrive intact.", s.Files-s.FilesIntact, display.Count(s.Files, "file")))
	}
	if slices.ContainsFunc(s.Points, func(p *Point) bool { return p.Sample("corrupt").Mean() > 0 }) {
		warnings = append(warnings, "Some packets arrived with wrong bytes: see the column corrupt of runs.csv.")
	}
	return append(warnings, s.packetWarnings()...)
}

func (s *Summary) packetWarnings() (warnings []string) {
	starved := 0
	var silent []string
	for _, p := range s.Points {
		if starved += p.Starved; p.Sample("fate_vanished").Mean() > 0 && !slices.Contains(silent, p.Protocol) {
			silent = append(silent, p.Protocol)
		}
	}
	if starved > 0 {
		warnings = append(warnings, fmt.Sprintf("In %d of %s a flow delivered nothing (dead_flows). Delay leaves such a flow out, "+
			"and so does delivery if it never sent, as a saturating flow without a route does not.", starved, display.Count(s.Runs, "run")))
	}
	if len(silent) > 0 {
		warnings = append(warnings, fmt.Sprintf("Under %s, packets were lost without a word: the column fate_vanished of nodes.csv says where.",
			display.Printable(strings.Join(silent, ", "))))
	}
	return warnings
}
