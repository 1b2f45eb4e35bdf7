package braid

import (
	"encoding/binary"
	"math/bits"
)

// span is how many packets, from a flow's base on, a frame can report.
const span = 128

// marks is a set of places after a flow's base.
type marks struct{ low, high uint64 }

func (m marks) has(place uint32) bool { return m.from(place).low&1 != 0 }

// with adds a place, unless it is beyond the span.
func (m marks) with(place uint32) marks {
	return marks{m.low | 1<<place, m.high | 1<<(place-64)}
}

func (m marks) union(other marks) marks { return marks{m.low | other.low, m.high | other.high} }

// from returns the set as it is seen from a base that is so many places later.
func (m marks) from(places uint32) marks {
	if places >= 64 {
		return marks{low: m.high >> (places - 64)}
	}
	return marks{m.low>>places | m.high<<(64-places), m.high >> places}
}

// doubted returns the set without its first places, which are those that a stalled flow waits for.
func (m marks) doubted() marks { return marks{m.low &^ 0b111, m.high} }

// size returns the bytes that hold all the marks.
func (m marks) size() int {
	if m.high != 0 {
		return 8 + (bits.Len64(m.high)+7)/8
	}
	return (bits.Len64(m.low) + 7) / 8
}

func (m marks) appendTo(b []byte) []byte {
	end := len(b) + m.size()
	return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(b, m.low), m.high)[:end]
}

func marksOf(b []byte) marks {
	var whole [span / 8]byte
	copy(whole[:], b)
	return marks{binary.LittleEndian.Uint64(whole[:]), binary.LittleEndian.Uint64(whole[8:])}
}
