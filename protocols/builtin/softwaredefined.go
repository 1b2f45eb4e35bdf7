package builtin

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/olsr"
	"meshemu/protocols/internal/opencoding"
	"meshemu/protocols/internal/openflow"
)

func softwareDefined() []protocols.Definition {
	return []protocols.Definition{olsr.Definition, openflow.Definition, opencoding.Definition}
}
