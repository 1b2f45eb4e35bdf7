package node

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"meshemu/protocols"
)

func TestOwnTimersFireAtTheFirstInstantThatTheyAreDue(t *testing.T) {
	const year = 365 * 24 * time.Hour
	rapid.Check(t, func(t *rapid.T) {
		span := func(name string) time.Duration {
			return time.Duration(rapid.Int64Range(1, int64(10*year)).Draw(t, name))
		}
		c := &ownClock{began: span("began"), offset: span("offset"), drift: rapid.Int64Range(-1e7, 1e7).Draw(t, "drift")}
		c.MoveTo(c.began)
		c.NewTimer(func() {}).Set(span("wait"))
		at := c.Next()
		if c.MoveTo(at - 1); c.FireOne() {
			t.Fatal("the timer fired early")
		}
		if c.MoveTo(at); !c.FireOne() {
			t.Fatal("the timer did not fire")
		}
	})
}

func TestClocksDifferAndStartAnew(t *testing.T) {
	start := func(id protocols.NodeID, ranges *Clocks, at time.Duration) *ownClock {
		h := &Host{config: Config{ID: id, Seed: 1, Clocks: ranges}}
		h.clock.MoveTo(at)
		return h.newOwnClock()
	}
	if c := start(0, nil, time.Minute); c.Now() != time.Minute {
		t.Errorf("after a restart at 1m, the true clock reads %v", c.Now())
	}
	fast := start(0, &Clocks{time.Hour, time.Hour, 100, 100}, time.Minute)
	if fast.MoveTo(time.Minute + 10*time.Second); fast.Now() != time.Hour+10*time.Second+time.Millisecond {
		t.Errorf("10 s after its start, a clock that gains 100 ppm reads %v", fast.Now())
	}
	wide := &Clocks{0, 24 * time.Hour, -100, 100}
	first, restarted, other := start(0, wide, 0), start(0, wide, time.Minute), start(1, wide, 0)
	if first.offset == restarted.offset || first.drift != restarted.drift || first.offset == other.offset || first.drift == other.drift {
		t.Errorf("a node has %+v and then %+v, and another %+v", first, restarted, other)
	}
}
