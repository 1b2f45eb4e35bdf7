// Package builtin lists the protocols that meshemu ships.
package builtin

import (
	"meshemu/protocols"
	"meshemu/protocols/aodv"
	"meshemu/protocols/babel"
	"meshemu/protocols/batman"
	"meshemu/protocols/braid"
	"meshemu/protocols/cancar"
	"meshemu/protocols/cope"
	"meshemu/protocols/domr"
	"meshemu/protocols/eodmrp"
	"meshemu/protocols/etx"
	"meshemu/protocols/exor"
	"meshemu/protocols/more"
	"meshemu/protocols/nce"
	"meshemu/protocols/odmrp"
	"meshemu/protocols/olsr"
	"meshemu/protocols/opencoding"
	"meshemu/protocols/openflow"
	"meshemu/protocols/sor"
	"meshemu/protocols/static"
	"meshemu/protocols/wcett"
	"meshemu/protocols/wim"
	"meshemu/protocols/wimop"
)

// All returns every built-in protocol. Later releases may add to them.
func All() []protocols.Definition {
	return []protocols.Definition{
		static.Definition, etx.Definition, cope.Definition, cancar.Definition,
		more.Definition, exor.Definition, sor.Definition,
		olsr.Definition, openflow.Definition, opencoding.Definition,
		wcett.Definition, wim.Definition, wimop.Definition, domr.Definition,
		aodv.Definition, babel.Definition, batman.Definition,
		braid.Definition,
		odmrp.Definition, eodmrp.Definition, nce.Definition,
	}
}
