// Package conformance holds what every protocol must do, as one suite of tests.
package conformance

import (
	"testing"

	"meshemu/protocols"
)

type part struct {
	name string
	test func(*testing.T, subject)
}

// Test runs the suite on a protocol. Each part runs with probed link state and with the oracle.
func Test(t *testing.T, definition protocols.Definition) {
	runParts(t, definition, []part{
		{"repeats", repeats},
		{"delivers", delivers},
		{"loses_nothing_silently", losesNothingSilently},
		{"keeps_to_via", keepsToVia},
		{"survives_a_cut", survivesCut},
		{"survives_restarts", survivesRestarts},
		{"survives_late_revisions", survivesLateRevisions},
		{"survives_damaged_frames", survivesDamagedFrames},
		{"bounds_its_state", boundsItsState},
	})
}

// TestOwnClocks runs the parts for a protocol that needs no shared clock.
func TestOwnClocks(t *testing.T, definition protocols.Definition) {
	runParts(t, definition, []part{
		{"needs_no_shared_clock", needsNoSharedClock},
		{"survives_clocks_that_start_anew", survivesClocksThatStartAnew},
	})
}

func runParts(t *testing.T, definition protocols.Definition, parts []part) {
	for _, part := range parts {
		for _, linkState := range []string{"probe", "oracle"} {
			t.Run(part.name+"/"+linkState, func(t *testing.T) {
				t.Parallel()
				part.test(t, subject{definition, linkState})
			})
		}
	}
}
