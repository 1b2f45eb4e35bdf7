package nce

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/rlnc"
	"meshemu/protocols/parts/wire"
)

// keptGenerations is more than one because copies of the Join Query that ends a generation, and
// repairs, can arrive after later generations have begun.
const keptGenerations = 4

// coder is what the stores of one node share.
type coder struct {
	host     protocols.Host
	limit    int
	patience time.Duration

	generations, innovative, redundant, decodedAtOnce, decodedLate *protocols.Counter
}

func newCoder(host protocols.Host, limit int, patience time.Duration) *coder {
	return &coder{
		host: host, limit: limit, patience: patience,
		generations:   host.Counter("generations"),
		innovative:    host.Counter("innovative"),
		redundant:     host.Counter("not_innovative"),
		decodedAtOnce: host.Counter("decoded_at_once"),
		decodedLate:   host.Counter("decoded_late"),
	}
}

// store implements framing.Coded.
type store struct {
	*coder
	// kept is oldest first.
	kept []*generation
	// open is the generation that the source is adding to.
	open *generation
	// changed is the generation that the last accepted body added to, and tag that body's number.
	changed *generation
	tag     uint32
}

type generation struct {
	id uint32
	rlnc.Decoder
	// size is the number of frames, once the generation's end shows it. Before that it is zero.
	size int
	// tries counts requests for repair since the last innovative packet.
	tries int
}

func (g *generation) newest() uint32 { return g.id + uint32(g.Span()) - 1 }

// known is how many frames the generation is known to have so far.
func (g *generation) known() int { return max(g.size, g.Span()) }

func (g *generation) missing() int { return g.known() - g.Rank() }

// endBefore notes the first number that is not a frame of the generation.
func (g *generation) endBefore(sequence uint32) {
	if frames := sequence - g.id; frames <= uint32(g.Size()) && (g.size == 0 || int(frames) < g.size) {
		g.size = int(frames)
	}
}

func (s *store) find(id uint32) *generation {
	for _, g := range slices.Backward(s.kept) {
		if g.id == id {
			return g
		}
	}
	return nil
}

// begin adds a generation in place of the oldest. It returns nil if it would be the oldest itself.
func (s *store) begin(id uint32) *generation {
	g := new(generation)
	if len(s.kept) == keptGenerations {
		if g = s.kept[0]; wire.After(g.id, id) {
			return nil
		}
		s.kept = slices.Delete(s.kept, 0, 1)
	}
	g.id, g.size, g.tries = id, 0, 0
	g.Reset(s.limit)
	place := len(s.kept)
	for place > 0 && wire.After(s.kept[place-1].id, id) {
		place--
	}
	if place > 0 {
		s.kept[place-1].endBefore(id)
	}
	s.kept = slices.Insert(s.kept, place, g)
	return g
}

func (s *store) Add(sequence uint32, frame protocols.Packet, flooded bool) {
	if s.open == nil {
		s.open = s.begin(sequence)
		s.generations.Add(1)
	}
	s.open.AddNative(int(sequence-s.open.id), frame)
	if flooded {
		s.Close()
	}
}

func (s *store) Full() bool {
	frames := 0
	if s.open != nil {
		frames = s.open.Span()
	}
	return frames+1 >= s.limit
}

func (s *store) Close() bool {
	if s.open == nil {
		return false
	}
	s.open.size, s.open = s.open.Span(), nil
	return true
}

func (s *store) Accept(sequence uint32, b []byte) bool {
	s.changed = nil
	c, ok := parseBody(b, s.limit, s.host.Network())
	if !ok || wire.After(c.generation, sequence) {
		return false
	}
	g := s.find(c.generation)
	if g == nil {
		if !slices.ContainsFunc(c.Vector, func(factor byte) bool { return factor != 0 }) {
			return false
		}
		if g = s.begin(c.generation); g == nil {
			return false
		}
	}
	if sequence-c.generation >= uint32(c.span) {
		// The source closed the generation without a frame.
		g.endBefore(c.generation + uint32(c.span))
	}
	// Most packets are copies heard by a node that lacks nothing, and need no elimination.
	if complete := g.Rank() == g.Span() && c.span <= g.Span(); complete || !g.Add(c.Coded) {
		s.redundant.Add(1)
		return true
	}
	s.innovative.Add(1)
	s.changed, s.tag, g.tries = g, sequence, 0
	return true
}

func (s *store) Next() (uint32, protocols.Packet, bool) {
	for s.changed != nil {
		number, payload, ok := s.changed.Next()
		if !ok {
			break
		}
		frame, ok := protocols.ParsePacket(payload)
		if !ok {
			continue
		}
		sequence := s.changed.id + uint32(number)
		if sequence == s.tag {
			s.decodedAtOnce.Add(1)
		} else {
			s.decodedLate.Add(1)
		}
		return sequence, slices.Clone(frame), true
	}
	return 0, nil, false
}

// AppendBody mixes all that is held of the generation, each packet with a factor other than zero.
// The newest frame is therefore always in the mix, and decodes at a node that has the earlier ones.
func (s *store) AppendBody(b []byte, sequence uint32) []byte {
	for _, g := range slices.Backward(s.kept) {
		if !wire.After(g.id, sequence) {
			return body{generation: g.id, span: g.Span(), Coded: g.Fresh(s.host.Rand())}.append(b)
		}
	}
	return b
}
