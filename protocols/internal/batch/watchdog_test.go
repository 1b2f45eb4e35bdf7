package batch_test

import (
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch/batchtest"
	"meshemu/protocols/internal/hosttest"
)

func TestStallsSoonerOnceThePathLooksBetter(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		m := batchtest.New(settings, 3, join(0, 1, 0.1), join(1, 2, 0.1))
		m.Send(0, 2, 32)
		if m.Advance(5 * time.Second); m.Count(0, "stalls") > 0 {
			t.Fatal("stalled within the time that the poor path needs")
		}
		m.Hosts[0].Graph = hosttest.Graph(3, hosttest.Chain(3)...)
		if m.Advance(2 * time.Second); m.Count(0, "stalls") == 0 {
			t.Error("still allows the time that the poor path needed")
		}
	})
}

func TestSlowBatchesLeaveTheNextTimeToRecover(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		m := batchtest.New(settings, 3, join(0, 1, 0.2), join(1, 2, 0.2))
		for range 4 {
			m.Send(0, 2, 32)
			m.Advance(61 * time.Second)
		}
		before := m.Count(0, "stalls")
		m.Send(0, 2, 32)
		if m.Advance(16 * time.Second); m.Count(0, "stalls") == before {
			t.Error("a quarter of give_up has passed with no attempt to recover")
		}
	})
}
