package calendar

import (
	"slices"
	"testing"
	"time"

	"meshemu/internal/rng"
)

func TestFirstAgreesWithASearch(t *testing.T) {
	for _, slots := range []int{1, 7, 8, 9, 64, 65, 700} {
		c, plain, stream := New(slots), slices.Repeat([]time.Duration{Never}, slots), rng.New(1, "test", slots)
		for step := range 5000 {
			slot := stream.IntN(slots)
			if stream.IntN(3) == 0 {
				slot, _ = c.First()
				plain[slot] = Never
				c.Clear(slot)
			} else {
				// Few values, so that there are ties.
				plain[slot] = time.Duration(stream.IntN(40))
				c.Set(slot, plain[slot])
			}
			want := slices.Min(plain)
			if slot, deadline := c.First(); deadline != want || want != Never && slot != slices.Index(plain, want) {
				t.Fatalf("%d slots, step %d: slot %d at %v, want %d at %v", slots, step, slot, deadline, slices.Index(plain, want), want)
			}
		}
	}
}
