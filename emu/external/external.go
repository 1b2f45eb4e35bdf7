// Package external is the protocol that leaves routing to a daemon of the user's, such as babeld,
// and forwarding to the kernel.
package external

import (
	"meshemu/emu/internal/stack/router"
	"meshemu/protocols"
)

// Definition lets scenarios name the protocol. It runs only in namespaces.
var Definition = protocols.Definition{
	Name:     router.Name,
	Summary:  "a routing daemon of yours, such as babeld, in each node",
	Defaults: router.Defaults,
}
