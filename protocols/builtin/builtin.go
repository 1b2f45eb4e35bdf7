// Package builtin lists the protocols that meshemu ships.
package builtin

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/cancar"
	"meshemu/protocols/internal/cope"
	"meshemu/protocols/internal/domr"
	"meshemu/protocols/internal/etx"
	"meshemu/protocols/internal/exor"
	"meshemu/protocols/internal/more"
	"meshemu/protocols/internal/nce"
	"meshemu/protocols/internal/odmrp"
	"meshemu/protocols/internal/olsr"
	"meshemu/protocols/internal/opencoding"
	"meshemu/protocols/internal/openflow"
	"meshemu/protocols/internal/sor"
	"meshemu/protocols/internal/static"
	"meshemu/protocols/internal/wcett"
	"meshemu/protocols/internal/wim"
	"meshemu/protocols/internal/wimop"
)

// All returns every built-in protocol. Later releases may add to them.
func All() []protocols.Definition {
	return []protocols.Definition{
		static.Definition, etx.Definition, cope.Definition, cancar.Definition,
		more.Definition, exor.Definition, sor.Definition,
		olsr.Definition, openflow.Definition, opencoding.Definition,
		wcett.Definition, wim.Definition, wimop.Definition, domr.Definition,
		odmrp.Definition, odmrp.EnhancedDefinition, nce.Definition,
	}
}
