// Package eodmrp is the protocol of Oh, Park and Gerla, "E-ODMRP: Enhanced ODMRP with Motion Adaptive Refresh".
package eodmrp

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/odmrp"
)

// Definition is the protocol e-odmrp.
var Definition = protocols.Definition{
	Name:     "e-odmrp",
	Summary:  "ODMRP with an adaptive refresh, local recovery and pruning",
	Carries:  protocols.Multicast,
	Defaults: func() protocols.Settings { return new(odmrp.EnhancedDefaults()) },
}
