package probe

import (
	"testing"
	"time"

	"meshemu/protocols"
)

func TestAPoorLinkNeedsMoreFailuresToCountAsBroken(t *testing.T) {
	lost := protocols.Outcome{Attempts: 7}
	for success, want := range map[float64]int{1: 2, 0.5: 2, 0.25: 5, 0.1: 13} {
		var f Failures
		for range 2 {
			frames := 1
			for !f.Add(time.Duration(frames), lost, success) {
				frames++
			}
			if frames != want || f.Add(0, protocols.Outcome{Attempts: 1, Acknowledged: true}, success) {
				t.Errorf("at a success of %v: broken after %d frames, want %d and an ACK to end it", success, frames, want)
			}
		}
	}
}

func TestOneAggregateBreaksNoLink(t *testing.T) {
	var f Failures
	for range 64 {
		if f.Add(time.Second, protocols.Outcome{Attempts: 7}, 1) {
			t.Fatal("frames that failed at one instant broke the link")
		}
	}
}
