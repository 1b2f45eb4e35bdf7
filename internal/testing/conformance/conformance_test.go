package conformance

import (
	"testing"

	"meshemu/protocols/builtin"
)

func TestBuiltInProtocols(t *testing.T) {
	for _, definition := range builtin.All() {
		t.Run(definition.Name, func(t *testing.T) {
			Test(t, definition)
			TestOwnClocks(t, definition)
		})
	}
}
