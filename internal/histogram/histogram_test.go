package histogram

import (
	"slices"
	"testing"
	"time"

	"meshemu/internal/rng"
)

func TestPercentilesAreWithinOnePercent(t *testing.T) {
	for _, mean := range []time.Duration{50, time.Millisecond, time.Hour} {
		var halves [2]Histogram
		var exact []time.Duration
		var sum time.Duration
		stream := rng.New(1, "test")
		for i := range 1000 {
			d := time.Duration(stream.Exponential(float64(mean)))
			halves[i%2].Add(d)
			exact, sum = append(exact, d), sum+d
		}
		h := &halves[0]
		h.Merge(&halves[1])
		slices.Sort(exact)
		for percent := 1; percent <= 100; percent++ {
			if got, want := h.Percentile(percent), exact[percent*10-1]; (got - want).Abs() > want/100 {
				t.Errorf("percentile %d is %v, want %v", percent, got, want)
			}
		}
		if h.Mean() != sum/1000 || h.ExceededBy(0) != exact[999] || h.ExceededBy(0.25) != h.Percentile(75) {
			t.Errorf("mean %v, largest %v", h.Mean(), h.ExceededBy(0))
		}
	}
}
