package builtin

import "meshemu/protocols"

func multicast() []protocols.Definition {
	return []protocols.Definition{}
}
