// Package conformance holds what every protocol must do, as one suite of tests.
package conformance

import (
	"testing"

	"meshemu/protocols"
)

// Test runs the suite on a protocol. Each part runs with probed link state and with the oracle.
func Test(t *testing.T, definition protocols.Definition) {
	for _, part := range []struct {
		name string
		test func(*testing.T, subject)
	}{
		{"repeats", repeats},
		{"delivers", delivers},
		{"keeps_to_via", keepsToVia},
		{"survives_a_cut", survivesCut},
		{"survives_restarts", survivesRestarts},
		{"survives_late_revisions", survivesLateRevisions},
		{"survives_damaged_frames", survivesDamagedFrames},
		{"bounds_its_state", boundsItsState},
	} {
		for _, linkState := range []string{"probe", "oracle"} {
			t.Run(part.name+"/"+linkState, func(t *testing.T) {
				t.Parallel()
				part.test(t, subject{definition, linkState})
			})
		}
	}
}
