package probe

import (
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/parts/wire"
)

type station struct {
	*hosttest.Host
	*Meter
}

func newStation(id protocols.NodeID, at time.Duration) station {
	host := hosttest.New(id, 2)
	host.Advance(at)
	return station{host, New(host, Options{Reciprocal: true})}
}

// exchange runs two stations. The second hears those probes of the first whose number hears accepts.
func exchange(a, b station, span time.Duration, hears func(seq int64) bool) {
	const step = 10 * time.Millisecond
	for range span / step {
		for _, pair := range [][2]station{{a, b}, {b, a}} {
			from, to := pair[0], pair[1]
			from.Advance(step)
			if t, ok := from.Pull(0); ok {
				if t.From = from.Node; from == b || hears(from.radios[0].seq) {
					to.Receive(0, t.Frame)
				}
				t.Started()
			}
		}
	}
}

func always(int64) bool { return true }

func TestEstimates(t *testing.T) {
	a, b := newStation(0, 0), newStation(1, 0)
	for range 60 {
		exchange(a, b, time.Second, always)
		if got := b.Heard(0).Of(0); got != Perfect {
			t.Fatalf("a perfect link reads %v at %v", got.Delivery(), b.Now())
		}
	}
	exchange(a, b, 20*time.Second, func(seq int64) bool { return seq%5 != 0 })
	if links := a.Links(); len(links) != 1 || links[0].Delivery != 0.8 || links[0].Reverse != 1 {
		t.Errorf("links are %+v, want 0.8 out and 1 back", links)
	}
	exchange(a, b, 12*time.Second, func(int64) bool { return false })
	if got := b.Heard(0).Of(0).Delivery(); got == 0 || got >= 0.1 {
		t.Errorf("a link that was silent for a window reads %v", got)
	}
	exchange(a, b, 10*time.Second, func(int64) bool { return false })
	if heard := b.Heard(0); len(heard) != 0 {
		t.Errorf("a silent neighbour is still heard: %v", heard)
	}
}

func TestOneLuckyProbeIsAPoorLink(t *testing.T) {
	a, b := newStation(0, 0), newStation(1, 0)
	exchange(a, b, 30*time.Second, func(seq int64) bool { return seq == 30 })
	if got := b.Heard(0).Of(0).Delivery(); got != 0.1 {
		t.Errorf("delivery is %v, want 0.1", got)
	}
}

func TestRestartIsNotLoss(t *testing.T) {
	a, b := newStation(0, 0), newStation(1, 0)
	exchange(a, b, time.Minute, always)
	a = newStation(0, time.Minute)
	exchange(a, b, 2*time.Second, always)
	if there, back := b.Heard(0).Of(0).Delivery(), a.Heard(0).Of(1).Delivery(); there != 1 || back != 1 {
		t.Errorf("after a restart the link reads %v and %v", there, back)
	}
}

func FuzzReadings(f *testing.F) {
	network := &hosttest.New(0, 3000).Net
	var hub Readings
	for id := range protocols.NodeID(300) {
		hub = append(hub, Reading{id, Perfect})
	}
	for _, rs := range []Readings{nil, hub, {{2999, 1}}, {{0, 250}, {1, 3}, {9, 125}}} {
		var w wire.Writer
		rs.Write(&w)
		r := wire.NewReader(w, network)
		if got := ReadReadings(&r); !slices.Equal(got, rs) {
			f.Errorf("wrote %v, read %v", rs, got)
		}
		f.Add([]byte(w))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := wire.NewReader(data, network)
		first := ReadReadings(&r)
		var w wire.Writer
		first.Write(&w)
		r = wire.NewReader(w, network)
		if second := ReadReadings(&r); !slices.Equal(first, second) {
			t.Errorf("%v became %v", first, second)
		}
	})
}
