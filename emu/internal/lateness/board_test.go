package lateness

import (
	"testing"
	"time"
)

func TestNodeFindsWhenAFrameWasDue(t *testing.T) {
	board, fd, err := NewBoard()
	if err != nil {
		t.Fatal(err)
	}
	view, err := ViewBoard(fd)
	if err != nil {
		t.Fatal(err)
	}
	start := time.Unix(1e9, 0)
	if _, known := view.Due(start); known {
		t.Error("an empty board knows a frame")
	}
	// A batch is due every 10 ms, and is sent 3 ms late.
	const batches = 1000
	for due := time.Duration(0); due < batches*10*ms; due += 10 * ms {
		board.Post(start.Add(due+3*ms), due)
	}
	for arrived, want := range map[time.Duration]time.Duration{
		9993 * ms: 9990 * ms, time.Hour: 9990 * ms, 9993*ms - 1: 9980 * ms, 7463 * ms: 7460 * ms,
	} {
		if due, known := view.Due(start.Add(arrived)); !known || due != want {
			t.Errorf("a frame that arrived at %v was due at %v (%v), want %v", arrived, due, known, want)
		}
	}
	if due, known := view.Due(start.Add(7462 * ms)); known {
		t.Errorf("a batch that is overwritten, or is next to be, was due at %v", due)
	}
}
