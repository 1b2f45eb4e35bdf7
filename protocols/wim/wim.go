// Package wim sends a copy of each packet over every path of the set that interferes least, after
// Tsai and Moors, "Opportunistic Multipath Routing in Wireless Mesh Networks", section 3.2.
package wim

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/wim"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:     "wim",
	Summary:  "source routing that sends a copy over each of several paths, chosen to interfere least",
	Defaults: func() protocols.Settings { return new(wim.DefaultSettings()) },
}
