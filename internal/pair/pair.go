// Package pair runs a unicast and a multicast protocol in one node, as a single protocol.
package pair

import (
	"slices"

	"meshemu/protocols"
)

// Separator stands between the two names in that of a pair.
const Separator = "+"

// Settings is that of a pair.
type Settings struct {
	Unicast, Multicast protocols.Settings

	overhears [2]bool
}

// Join returns the protocol that gives packets for groups to multicast, and all others to unicast.
func Join(unicast, multicast protocols.Definition) protocols.Definition {
	carries := protocols.Unicast | protocols.Multicast
	if unicast.Serves(protocols.OneHopBroadcast) {
		carries |= protocols.OneHopBroadcast
	}
	return protocols.Definition{
		Name: unicast.Name + Separator + multicast.Name, Carries: carries,
		Defaults: func() protocols.Settings {
			return &Settings{unicast.Defaults(), multicast.Defaults(), [2]bool{unicast.Overhears, multicast.Overhears}}
		},
		Overhears:   unicast.Overhears || multicast.Overhears,
		FixedRoutes: unicast.FixedRoutes || multicast.FixedRoutes,
		NeedsCentre: unicast.NeedsCentre || multicast.NeedsCentre,
	}
}

// New starts both protocols.
func (s *Settings) New(host protocols.Host) protocols.Protocol {
	return &both{
		id: host.ID(), overhears: s.overhears, turns: make([]int, host.Network().Radios),
		halves: [2]protocols.Protocol{s.Unicast.New(host), s.Multicast.New(host)},
	}
}

type both struct {
	id protocols.NodeID
	// halves and overhears have the unicast protocol first.
	halves    [2]protocols.Protocol
	overhears [2]bool
	// turns holds, for each radio, the half whose data goes next if both have some.
	turns []int
}

func (b *both) carrier(to protocols.Address) protocols.Protocol {
	if to.IsGroup() {
		return b.halves[1]
	}
	return b.halves[0]
}

func (b *both) Send(p protocols.Packet)         { b.carrier(p.Destination()).Send(p) }
func (b *both) Wants(to protocols.Address) bool { return b.carrier(to).Wants(to) }

// Receive shows a frame to both, since each ignores the kinds of message that it does not know.
func (b *both) Receive(radio protocols.Radio, frame protocols.Frame) {
	for i, half := range b.halves {
		if frame.To == b.id || frame.To == protocols.Broadcast || b.overhears[i] {
			half.Receive(radio, frame)
		}
	}
}

// Pull puts control frames first, so that one protocol's data cannot cost the other its routes.
func (b *both) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	chosen := b.turns[radio]
	t, ok := b.halves[chosen].Pull(radio)
	if !ok || !t.Control {
		if other, has := b.halves[1-chosen].Pull(radio); has && (!ok || other.Control) {
			t, ok, chosen = other, true, 1-chosen
		}
	}
	started := t.Started
	t.Started = func() {
		if b.turns[radio] = 1 - chosen; started != nil {
			started()
		}
	}
	return t, ok
}

func (b *both) Tables() []protocols.Table {
	return slices.Concat(b.halves[0].Tables(), b.halves[1].Tables())
}

func (b *both) Join(group protocols.Address) {
	if member, ok := b.halves[1].(protocols.GroupMember); ok {
		member.Join(group)
	}
}

func (b *both) Leave(group protocols.Address) {
	if member, ok := b.halves[1].(protocols.GroupMember); ok {
		member.Leave(group)
	}
}
