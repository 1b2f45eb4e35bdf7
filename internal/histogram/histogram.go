// Package histogram summarises any number of durations in bounded memory.
package histogram

import (
	"math/bits"
	"time"
)

// precision is the number of leading bits that a bucket keeps, after the first. A bucket's middle is
// then within 1% of all its values.
const precision = 6

// Histogram counts durations. It is plain data, and its zero value is empty.
type Histogram struct {
	Count int64
	// Sum is in nanoseconds, and is a float so that it cannot overflow.
	Sum float64
	Max time.Duration
	// Buckets begins at bucket number First.
	First   int
	Buckets []int64
}

func bucket(d time.Duration) int {
	shift := max(bits.Len64(uint64(d))-precision-1, 0)
	return shift<<precision + int(d>>shift)
}

func middle(bucket int) time.Duration {
	shift := max(bucket>>precision-1, 0)
	return time.Duration(bucket-shift<<precision)<<shift + 1<<shift>>1
}

// Add counts a duration. One below zero counts as zero.
func (h *Histogram) Add(d time.Duration) {
	d = max(d, 0)
	h.Count++
	h.Sum += float64(d)
	h.Max = max(h.Max, d)
	*h.cell(bucket(d))++
}

func (h *Histogram) cell(bucket int) *int64 {
	if len(h.Buckets) == 0 {
		h.First = bucket
	}
	if bucket < h.First {
		h.Buckets, h.First = append(make([]int64, h.First-bucket), h.Buckets...), bucket
	}
	if missing := bucket - h.First + 1 - len(h.Buckets); missing > 0 {
		h.Buckets = append(h.Buckets, make([]int64, missing)...)
	}
	return &h.Buckets[bucket-h.First]
}

// Merge counts all that another histogram holds.
func (h *Histogram) Merge(other *Histogram) {
	h.Count += other.Count
	h.Sum += other.Sum
	h.Max = max(h.Max, other.Max)
	for i, n := range other.Buckets {
		*h.cell(other.First + i) += n
	}
}

// Mean is exact, and zero for an empty histogram.
func (h *Histogram) Mean() time.Duration {
	if h.Count == 0 {
		return 0
	}
	return time.Duration(h.Sum / float64(h.Count))
}

// Percentile returns the value that so many in a hundred do not exceed, within 1%.
func (h *Histogram) Percentile(percent int) time.Duration {
	return h.ranked((h.Count*int64(percent) + 99) / 100)
}

// Summary is the usual figures of a histogram.
type Summary struct{ Mean, P50, P95, P99, Max time.Duration }

// Summary is all zero for an empty histogram.
func (h *Histogram) Summary() Summary {
	return Summary{h.Mean(), h.Percentile(50), h.Percentile(95), h.Percentile(99), h.Max}
}

// ExceededBy returns a value that at most that share of all exceed, within 1%.
func (h *Histogram) ExceededBy(share float64) time.Duration {
	return h.ranked(h.Count - int64(share*float64(h.Count)))
}

// ranked returns the value at a place in sorted order, counted from 1.
func (h *Histogram) ranked(rank int64) time.Duration {
	if rank >= h.Count {
		return h.Max
	}
	for i, n := range h.Buckets {
		if rank -= n; rank <= 0 {
			return min(middle(h.First+i), h.Max)
		}
	}
	return 0
}
