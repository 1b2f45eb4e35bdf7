// Package protocoltest offers the conformance suite of the built-in protocols to other modules.
package protocoltest

import (
	"testing"

	"meshemu/internal/testing/conformance"
	"meshemu/protocols"
)

// Conform checks that a protocol is deterministic, delivers intact packets once, keeps to a flow's
// via, recovers from cuts and restarts, survives late revisions and damaged frames, and bounds its state.
func Conform(t *testing.T, definition protocols.Definition) { conformance.Test(t, definition) }

// Options asks for checks beyond those of [Conform]. Later releases may add fields, which are off by default.
type Options struct {
	// OwnClocks checks that the protocol works when the nodes' clocks are up to a day apart, drift by
	// 100 ppm, and start anew at a restart, as those of real machines do.
	OwnClocks bool
}

// ConformWith is [Conform] with more checks.
func ConformWith(t *testing.T, definition protocols.Definition, options Options) {
	Conform(t, definition)
	if options.OwnClocks {
		conformance.TestOwnClocks(t, definition)
	}
}
