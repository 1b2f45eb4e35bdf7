// Package air decides who hears, senses and disturbs whom, and which frames are lost when nothing
// else is sending.
package air

import (
	"cmp"
	"slices"
	"time"

	"meshemu/internal/rng"
	"meshemu/linkem/channel"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
	"meshemu/topologies"
)

// Rule is how a receiver treats frames that overlap.
type Rule uint8

// The rules.
const (
	// Overlap loses every frame that a disturbing one overlaps.
	Overlap Rule = iota
	// NS2 locks on to the first frame sensed, which survives later ones that are 10 dB weaker.
	NS2
	// Additive compares a frame with the sum of noise and all other signals.
	Additive
	// Physical gives each stretch of a frame the errors of its SINR.
	Physical
)

// Path is how one node's signal arrives at another.
type Path struct {
	To protocols.NodeID
	// Steady means that the signal is sensed however it fades.
	Steady bool
	// Energy counts towards [Air.SenseThreshold], and Power towards interference.
	Energy, Power int64
	// Link is nil if the receiver is too far to decode anything.
	Link *Link
}

// Air is one radio channel.
type Air struct {
	Rule Rule
	// SenseThreshold is the summed Energy at which a radio defers.
	SenseThreshold int64
	// Needs holds each rate's SINR threshold as a ratio, under the Additive rule.
	Needs [phy.MaxRates]float64
	// Physics is set under the Physical rule.
	Physics *Physics
	// Milliwatts is the worth of one unit of Power, or zero if the rule has no real powers.
	Milliwatts float64

	settings channel.Settings
	standard *phy.Standard
	topology *topologies.Topology
	geometry *geometry
	seed     uint64
	radio    protocols.Radio

	// paths holds each sender's paths over the air, and links all its links so far, wires too. Both
	// are sorted by receiver. Paths that are nil are yet to be found.
	paths [][]Path
	links [][]*Link
	wires [][]*Link
	walk  walk
	// spare holds links that are not yet in use, and usual the rare fields of those that have none.
	spare []Link
	usual rare

	errorSeed, driftSeed, drawSeed, burstSeed rng.Stream
}

// New returns the channel of the radios with that index. The settings must be resolved.
func New(settings channel.Settings, standard *phy.Standard, topology *topologies.Topology, seed uint64, radio protocols.Radio) *Air {
	nodes := len(topology.Nodes)
	if int(radio) < len(settings.LossByRadio) {
		settings.Loss += float64((1 - settings.Loss) * settings.LossByRadio[radio])
	}
	a := &Air{
		SenseThreshold: 1, settings: settings, standard: standard, topology: topology, seed: seed, radio: radio,
		paths: make([][]Path, nodes), links: make([][]*Link, nodes), wires: make([][]*Link, nodes),
		errorSeed: rng.New(seed, "link error"), driftSeed: rng.New(seed, "link drift"),
		drawSeed: rng.New(seed, "channel", int(radio)), burstSeed: rng.New(seed, "bursts", int(radio)),
	}
	if IsPhysical(&settings, topology) {
		p := a.physics()
		a.Rule, a.SenseThreshold, a.Milliwatts = Physical, max(toPower(p.detect), 1), phy.FromDecibels(p.Noise)/NoisePower
	}
	for i := range topology.Links {
		a.list(&topology.Links[i])
	}
	for from, links := range a.links {
		a.sortLinks(protocols.NodeID(from))
		for _, l := range links {
			if l.Wired {
				a.wires[from] = append(a.wires[from], l)
			}
		}
	}
	if !topology.Explicit {
		a.place()
	}
	return a
}

func (a *Air) physics() *Physics {
	if a.Physics == nil {
		a.Physics = newPhysics(&a.settings, a.standard, a.seed, int(a.radio))
	}
	return a.Physics
}

// Moves reports whether paths change with time.
func (a *Air) Moves() bool { return a.geometry != nil && a.geometry.tracks != nil }

// Paths returns everywhere that a sender's signal matters, for a frame that starts now. The slice
// is valid until the next call for that sender.
func (a *Air) Paths(from protocols.NodeID, now time.Duration) []Path {
	switch {
	case a.Moves():
		a.paths[from] = a.trace(a.paths[from][:0], from, now)
	case a.paths[from] != nil:
	case a.geometry == nil:
		return a.listedPaths(from)
	default:
		a.look(from)
	}
	return a.paths[from]
}

// Wires returns a sender's cables and tunnels.
func (a *Air) Wires(from protocols.NodeID) []*Link { return a.wires[from] }

// Links returns every link that a sender has had so far, sorted by receiver.
func (a *Air) Links(from protocols.NodeID) []*Link { return a.links[from] }

// Current returns the links that a sender has now, sorted by receiver.
func (a *Air) Current(from protocols.NodeID, now time.Duration) []*Link {
	if !a.Moves() {
		return a.links[from]
	}
	current := slices.Clone(a.wires[from])
	for _, path := range a.trace(nil, from, now) {
		if path.Link != nil {
			current = append(current, path.Link)
		}
	}
	slices.SortFunc(current, func(x, y *Link) int { return cmp.Compare(x.To, y.To) })
	return current
}

// Link returns the link between two nodes, or nil if they have had none.
func (a *Air) Link(from, to protocols.NodeID) *Link {
	if i, found := a.search(from, to); found {
		return a.links[from][i]
	}
	return nil
}

func (a *Air) search(from, to protocols.NodeID) (int, bool) {
	links := a.links[from]
	low, high := 0, len(links)
	for low < high {
		if middle := (low + high) / 2; links[middle].To < to {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, low < len(links) && links[low].To == to
}

// Alter cuts a link, or gives it a delivery in place of its own, or with neither restores it. It
// reports false if the two nodes have no link and never will.
func (a *Air) Alter(from, to protocols.NodeID, cut bool, delivery *float64) bool {
	l := a.Link(from, to)
	if l == nil && a.Moves() && from != to {
		l = a.meet(from, to)
	}
	if l == nil {
		return false
	}
	if l.cut = cut; delivery != l.rare.degraded {
		a.own(l).degraded = delivery
	}
	if a.Rule == Physical {
		a.forget(from)
	}
	if a.geometry == nil || a.Rule == Physical || a.geometry.listed[pair{from, to}] {
		a.refresh(l, phy.RateIndex(len(a.standard.Rates)))
	} else {
		a.measure(l, a.geometry.start(from).Distance(a.geometry.start(to)))
	}
	return true
}
