package builtin

import "meshemu/protocols"

func singlePath() []protocols.Definition {
	return []protocols.Definition{}
}
