// Package rng derives independent random streams from a run's seed, so that drawing more from one
// of them leaves the others as they were.
package rng

import (
	"math/rand/v2"

	"github.com/cespare/xxhash/v2"

	"meshemu/protocols/parts/portable"
)

// Stream is a SplitMix64 generator (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number
// Generators"). It is eight bytes, so every link can have its own.
type Stream uint64

// New returns the stream for a purpose, such as "placement", and for the node or link that the
// indices name.
func New(seed uint64, purpose string, indices ...int) Stream {
	return Stream(mix(mix(seed) ^ xxhash.Sum64String(purpose))).Fork(indices...)
}

// Fork returns the stream that the indices name within s, and leaves s as it is.
func (s Stream) Fork(indices ...int) Stream {
	for _, i := range indices {
		s = Stream(mix(uint64(s) + mix(uint64(i)+increment)))
	}
	return s
}

const increment = 0x9E3779B97F4A7C15

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
	z = (z ^ z>>27) * 0x94D049BB133111EB
	return z ^ z>>31
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	*s += increment
	return mix(uint64(*s))
}

// Float64 is uniform on [0, 1).
func (s *Stream) Float64() float64 { return float64(float64(s.Uint64()>>11) / (1 << 53)) }

// Between is uniform on [low, high).
func (s *Stream) Between(low, high float64) float64 { return low + float64((high-low)*s.Float64()) }

// IntN is uniform on [0, n), for n below 2^32.
func (s *Stream) IntN(n int) int { return int((s.Uint64() >> 32) * uint64(n) >> 32) }

// Exponential has the given mean.
func (s *Stream) Exponential(mean float64) float64 {
	return float64(-mean * portable.Log(1-s.Float64()))
}

// Rand returns a standard generator that continues from a copy of the stream.
func (s Stream) Rand() *rand.Rand { return rand.New(&s) }
