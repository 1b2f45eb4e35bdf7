package batch

import (
	"math/bits"

	"meshemu/protocols/parts/wire"
)

// Set is a set of numbers below 256, such as those of a batch's packets.
type Set [4]uint64

// Below returns the set of all numbers below n.
func Below(n int) Set {
	var s Set
	for i := range s {
		s[i] = 1<<min(max(n-64*i, 0), 64) - 1
	}
	return s
}

// Add adds a number.
func (s *Set) Add(n int) { s[n/64] |= 1 << (n % 64) }

// Remove takes a number out.
func (s *Set) Remove(n int) { s[n/64] &^= 1 << (n % 64) }

// Has reports whether the number is in the set.
func (s Set) Has(n int) bool { return s[n/64]>>(n%64)&1 != 0 }

// Len returns how many numbers are in the set.
func (s Set) Len() int {
	n := 0
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

// Union returns the numbers that are in either set.
func (s Set) Union(other Set) Set {
	for i := range s {
		s[i] |= other[i]
	}
	return s
}

// Without returns the numbers that are not in the other set.
func (s Set) Without(other Set) Set {
	for i := range s {
		s[i] &^= other[i]
	}
	return s
}

// First returns the least number, or false if the set is empty.
func (s Set) First() (int, bool) {
	for i, word := range s {
		if word != 0 {
			return 64*i + bits.TrailingZeros64(word), true
		}
	}
	return 0, false
}

// SetLen returns the bytes in a bitmap of n numbers.
func SetLen(n int) int { return (n + 7) / 8 }

// Write appends the set as a bitmap of n numbers. Zero is the lowest bit of the first byte.
func (s Set) Write(w *wire.Writer, n int) {
	for i := range SetLen(n) {
		w.Uint8(uint8(s[i/8] >> (i % 8 * 8)))
	}
}

// ReadSet reads what Write wrote.
func ReadSet(r *wire.Reader, n int) Set {
	var s Set
	for i, b := range r.Bytes(SetLen(n)) {
		s[i/8] |= uint64(b) << (i % 8 * 8)
	}
	return s.Without(s.Without(Below(n)))
}
