// Package odmrp is the On-Demand Multicast Routing Protocol of Lee, Su and Gerla.
package odmrp

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/odmrp"
)

// Definition is the protocol odmrp.
var Definition = protocols.Definition{
	Name:     "odmrp",
	Summary:  "multicast over a forwarding mesh that a periodic flood rebuilds",
	Carries:  protocols.Multicast,
	Defaults: func() protocols.Settings { return new(odmrp.Defaults()) },
}
