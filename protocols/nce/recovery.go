package nce

import (
	"slices"
	"time"

	"meshemu/protocols/internal/odmrp"
	"meshemu/protocols/parts/wire"
)

// maxTries is how often a node asks in vain for a generation, which nobody near it may be able to complete.
const maxTries = 8

func (g *generation) position() odmrp.Position {
	return odmrp.Position{Generation: g.id, Sequence: g.id + uint32(g.known()) - 1, Missing: uint8(g.missing())}
}

func (g *generation) stalled() bool { return g.missing() > 0 && g.tries < maxTries }

func (s *store) Position() (odmrp.Position, bool) {
	if len(s.kept) == 0 {
		return odmrp.Position{}, false
	}
	return s.kept[len(s.kept)-1].position(), true
}

// Answers is one packet of the neighbour's generation and one of each that has begun since, newest
// first, leaving out any that cannot be news to it. That of its own generation is the paper's
// c(g, s), with the neighbour's number: under a later one it would pass for new data, and be relayed.
func (s *store) Answers(theirs odmrp.Position) []uint32 {
	var numbers []uint32
	for _, g := range slices.Backward(s.kept) {
		same, ahead := g.id == theirs.Generation, wire.After(g.newest(), theirs.Sequence)
		switch {
		case same && ahead && !wire.After(g.id, theirs.Sequence):
			numbers = append(numbers, theirs.Sequence)
		case ahead || same && theirs.Missing > 0:
			numbers = append(numbers, g.newest())
		}
	}
	return numbers
}

func (s *store) Patience() time.Duration { return s.patience }

func (s *store) Stalled() bool {
	for _, g := range s.kept {
		if g.stalled() {
			return true
		}
	}
	return false
}

func (s *store) Requests() []odmrp.Position {
	var wanted []odmrp.Position
	for _, g := range s.kept {
		if g.stalled() {
			g.tries++
			wanted = append(wanted, g.position())
		}
	}
	return wanted
}

// Remedy sends as many packets as this node is sure to be ahead by. If it lacks as much as the
// neighbour it sends one, which helps if they lack different things.
func (s *store) Remedy(theirs odmrp.Position) (sequence uint32, bodies int) {
	g := s.find(theirs.Generation)
	if g == nil {
		return 0, 0
	}
	theirRank := int(theirs.Sequence-theirs.Generation) + 1 - int(theirs.Missing)
	return g.newest(), max(g.Rank()-theirRank, 1)
}
