package main

import (
	"testing"

	"meshemu/protocols/protocoltest"
)

func TestConformance(t *testing.T) { protocoltest.Conform(t, Definition) }
