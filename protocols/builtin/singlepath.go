package builtin

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/cancar"
	"meshemu/protocols/internal/cope"
	"meshemu/protocols/internal/etx"
	"meshemu/protocols/internal/static"
)

func singlePath() []protocols.Definition {
	return []protocols.Definition{static.Definition, etx.Definition, cope.Definition, cancar.Definition}
}
