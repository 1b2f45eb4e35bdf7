package supervisor

import (
	"slices"
	"testing"
	"time"

	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/lateness"
	"meshemu/internal/testing/simtest"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
	"meshemu/results"
)

const ms = time.Millisecond

// script is a wall clock that jumps from one wake-up to the next, and a node n1 that offers frames.
type script struct {
	pacer *pacer
	clock time.Duration
	// offers holds when the frames still to come are offered, and sent counts the others.
	offers []time.Duration
	sent   uint32
	// The host does not run the pacer between stallFrom and stallUntil.
	stallFrom, stallUntil time.Duration
	// due and handed hold when each frame ended on the air, and when n2 was given it.
	due, handed []time.Duration
}

func (s *script) now() time.Duration { return s.clock }
func (s *script) flush() error       { return nil }

func (s *script) queue(due time.Duration, to protocols.NodeID, event node.Event) {
	if event.Kind == node.Received && to == 1 {
		s.due, s.handed = append(s.due, due), append(s.handed, s.clock)
	}
}

func (s *script) wait(deadline time.Duration) error {
	if len(s.offers) > 0 {
		deadline = min(deadline, s.offers[0])
	}
	if s.clock = max(s.clock, deadline); s.clock >= s.stallFrom {
		s.clock = max(s.clock, s.stallUntil)
	}
	for ; len(s.offers) > 0 && s.offers[0] <= s.clock; s.offers = s.offers[1:] {
		s.sent++
		frame := protocols.Frame{To: protocols.Broadcast, Type: protocols.EtherCustom, Payload: make([]byte, 100)}
		s.pacer.uplink(0, &ether.Uplink{Time: s.offers[0], Offers: 1, Offer: linkem.Offer{Token: s.sent, After: s.sent - 1, Frame: frame}})
	}
	return nil
}

// play runs a second in which a frame is offered at each of the times.
func play(t *testing.T, s *script, offers ...time.Duration) results.Timing {
	t.Helper()
	plan, _ := simtest.Plan(t, `link = [{a = "n1", b = "n2"}]`, "warmup=0s", "duration=1s", "drain=0s")
	var err error
	if s.pacer, err = newPacer(plan, s); err != nil {
		t.Fatal(err)
	}
	defer s.pacer.world.Close()
	s.offers = offers
	if err := s.pacer.run(func(time.Duration) {}); err != nil {
		t.Fatal(err)
	}
	return lateness.Judge(s.pacer.meter, nil, plan.End)
}

func TestPunctualHostDeliversEachFrameAsItEnds(t *testing.T) {
	var s script
	timing := play(t, &s, 100*ms, 200*ms, 300*ms)
	if len(s.due) != 3 || !slices.Equal(s.due, s.handed) || !timing.Faithful || s.clock != time.Second {
		t.Errorf("due at %v, handed over at %v, over at %v: %+v", s.due, s.handed, s.clock, timing)
	}
}

func TestStallDelaysDeliveriesAndStretchesNothing(t *testing.T) {
	offers := []time.Duration{100 * ms, 200 * ms, 300 * ms, 500 * ms}
	punctual, stalled := script{}, script{stallFrom: 150 * ms, stallUntil: 450 * ms}
	play(t, &punctual, offers...)
	timing := play(t, &stalled, offers...)
	if !slices.Equal(stalled.due, punctual.due) {
		t.Fatalf("frames ended at %v, and without the stall at %v", stalled.due, punctual.due)
	}
	if want := []time.Duration{punctual.due[0], 450 * ms, 450 * ms, punctual.due[3]}; !slices.Equal(stalled.handed, want) {
		t.Errorf("handed over at %v, want %v", stalled.handed, want)
	}
	if timing.Faithful || timing.Stalled != 450*ms-200*ms-lateness.Limit {
		t.Errorf("%+v", timing)
	}
}

func TestStallPastTheEndAddsNoFrame(t *testing.T) {
	s := script{stallFrom: 800 * ms, stallUntil: 2 * time.Second}
	if play(t, &s, 900*ms, 1100*ms); len(s.due) != 1 {
		t.Errorf("frames ended at %v", s.due)
	}
}
