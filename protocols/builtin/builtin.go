// Package builtin lists the protocols that meshemu ships.
package builtin

import (
	"slices"

	"meshemu/protocols"
)

// All returns every built-in protocol.
func All() []protocols.Definition {
	return slices.Concat(singlePath(), opportunistic(), softwareDefined(), multipath(), multicast())
}
