// Package cope is ETX routing over the coding layer of Katti, Rahul, Hu, Katabi, Médard and Crowcroft,
// "XORs in the Air: Practical Wireless Network Coding".
package cope

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/cope"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:      "cope",
	Summary:   "ETX routing that XORs packets of different flows into one frame",
	Defaults:  func() protocols.Settings { return &settings{cope.DefaultParameters} },
	Overhears: true,
}

type settings struct{ cope.Parameters }

func (s *settings) New(host protocols.Host) protocols.Protocol {
	return cope.NewShortest(host, s.Parameters)
}
