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
