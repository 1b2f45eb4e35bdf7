package store

import (
	"fmt"

	"meshemu/results"
	"meshemu/results/internal/layout"
)

// originOf sums up all that decides a sweep's runs: what [Unlike] compares. The scenario gives each
// number its seed, so a record with this origin and its own number can be no other run.
func originOf(m results.Manifest) string {
	text := fmt.Appendf(nil, "%q %v %q %q %q", m.Mode, m.Lab, m.Version, m.Build, m.Scenario)
	for _, kept := range m.Inputs {
		text = fmt.Appendf(text, " %q %s", kept.Path, kept.SHA256)
	}
	return layout.Checksum(text)[:32]
}
