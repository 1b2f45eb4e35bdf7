package builtin

import "meshemu/protocols"

func softwareDefined() []protocols.Definition {
	return []protocols.Definition{}
}
