package builtin

import "meshemu/protocols"

func opportunistic() []protocols.Definition {
	return []protocols.Definition{}
}
