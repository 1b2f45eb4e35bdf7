package builtin

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/domr"
	"meshemu/protocols/internal/wcett"
	"meshemu/protocols/internal/wim"
	"meshemu/protocols/internal/wimop"
)

func multipath() []protocols.Definition {
	return []protocols.Definition{wcett.Definition, wim.Definition, wimop.Definition, domr.Definition}
}
