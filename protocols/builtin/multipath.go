package builtin

import "meshemu/protocols"

func multipath() []protocols.Definition {
	return []protocols.Definition{}
}
