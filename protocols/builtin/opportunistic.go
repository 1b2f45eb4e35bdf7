package builtin

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/exor"
	"meshemu/protocols/internal/more"
	"meshemu/protocols/internal/sor"
)

func opportunistic() []protocols.Definition {
	return []protocols.Definition{more.Definition, exor.Definition, sor.Definition}
}
