package probe

import (
	"cmp"
	"math/bits"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// Quality is a delivery ratio in one byte. Its scale holds tenths exactly.
type Quality uint8

// Perfect is the Quality of a link that delivers every frame.
const Perfect Quality = 250

// QualityOf rounds a delivery ratio, but never down to zero.
func QualityOf(delivery float64) Quality {
	if delivery <= 0 {
		return 0
	}
	return max(1, Quality(float64(min(delivery, 1)*float64(Perfect))+0.5))
}

// Delivery returns the ratio, from 0 to 1.
func (q Quality) Delivery() float64 { return float64(q) / float64(Perfect) }

// Reading is how well a node hears one neighbour.
type Reading struct {
	From    protocols.NodeID
	Quality Quality
}

// Readings is what one radio hears, sorted by From.
type Readings []Reading

// Of returns the quality of the link from a node, or zero.
func (rs Readings) Of(from protocols.NodeID) Quality {
	low, high := 0, len(rs)
	for low < high {
		if middle := (low + high) / 2; rs[middle].From < from {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low < len(rs) && rs[low].From == from {
		return rs[low].Quality
	}
	return 0
}

// MaxReadings is the most readings in a probe, and the most whose count takes one byte.
const MaxReadings = 254

// Best returns the n best readings.
func (rs Readings) Best(n int) Readings {
	if len(rs) <= n {
		return rs
	}
	best := slices.Clone(rs)
	slices.SortStableFunc(best, func(a, b Reading) int { return cmp.Compare(b.Quality, a.Quality) })
	best = best[:n]
	slices.SortFunc(best, func(a, b Reading) int { return cmp.Compare(a.From, b.From) })
	return best
}

// Write appends a count, the neighbours, and their qualities. The neighbours are a bitmap of all
// the mesh's nodes, after its length, or else a zero and a list of ids, whichever is shorter.
func (rs Readings) Write(w *wire.Writer) {
	w.Uint8(uint8(min(len(rs), MaxReadings+1)))
	if len(rs) > MaxReadings {
		w.Uint16(uint16(len(rs)))
	}
	if len(rs) == 0 {
		return
	}
	if size := int(rs[len(rs)-1].From)/8 + 1; size < 2*len(rs) && size <= 0xFF {
		bitmap := make([]byte, size)
		for _, r := range rs {
			bitmap[r.From/8] |= 1 << (r.From % 8)
		}
		w.Uint8(uint8(size))
		w.Bytes(bitmap)
	} else {
		w.Uint8(0)
		for _, r := range rs {
			w.Node(r.From)
		}
	}
	for _, r := range rs {
		w.Uint8(uint8(r.Quality))
	}
}

// ReadReadings reads what Write wrote.
func ReadReadings(r *wire.Reader) Readings {
	count := int(r.Uint8())
	if count > MaxReadings {
		count = int(r.Uint16())
	}
	if count > r.Len() {
		r.Reject()
	}
	if count == 0 || !r.OK() {
		return nil
	}
	rs := make(Readings, 0, count)
	if size := int(r.Uint8()); size > 0 {
		for i, b := range r.Bytes(size) {
			for ; b != 0; b &= b - 1 {
				rs = append(rs, Reading{From: r.Known(protocols.NodeID(8*i + bits.TrailingZeros8(b)))})
			}
		}
	} else {
		for range count {
			rs = append(rs, Reading{From: r.Node()})
		}
	}
	for i := range rs {
		q := Quality(r.Uint8())
		if rs[i].Quality = q; q == 0 || q > Perfect || i > 0 && rs[i].From <= rs[i-1].From {
			r.Reject()
		}
	}
	if len(rs) != count || !r.OK() {
		r.Reject()
		return nil
	}
	return rs
}
