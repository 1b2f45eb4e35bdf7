package conformance

import (
	"reflect"
	"testing"

	"meshemu/protocols"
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

func TestWithLinkFeedback(t *testing.T) {
	for _, definition := range builtin.All() {
		if !reflect.ValueOf(definition.Defaults()).Elem().FieldByName("LinkFeedback").IsValid() {
			continue
		}
		plain := definition.Defaults
		definition.Defaults = func() protocols.Settings {
			settings := plain()
			reflect.ValueOf(settings).Elem().FieldByName("LinkFeedback").SetBool(true)
			return settings
		}
		t.Run(definition.Name, func(t *testing.T) {
			for _, part := range []func(*testing.T, subject){survivesLateRevisions, survivesDamagedFrames} {
				part(t, subject{definition, "probe"})
			}
		})
	}
}
