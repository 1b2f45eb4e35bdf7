package builtin

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/nce"
	"meshemu/protocols/internal/odmrp"
)

func multicast() []protocols.Definition {
	return []protocols.Definition{odmrp.Definition, odmrp.EnhancedDefinition, nce.Definition}
}
