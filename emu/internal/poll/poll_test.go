package poll

import (
	"slices"
	"testing"
	"time"
)

func newPoller(t *testing.T) *Poller {
	t.Helper()
	p, err := New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

func TestWaitSleepsUntilEachDeadline(t *testing.T) {
	p := newPoller(t)
	for range 200 {
		deadline, waits := p.Clock.Now()+100*time.Microsecond, 0
		for ; p.Clock.Now() < deadline; waits++ {
			if _, err := p.Wait(deadline); err != nil {
				t.Fatal(err)
			}
		}
		if waits > 2 {
			t.Fatalf("woke %d times for one deadline", waits)
		}
	}
}

func TestInboxWakesTheWaiter(t *testing.T) {
	p := newPoller(t)
	inbox, err := p.NewInbox(7)
	if err != nil {
		t.Fatal(err)
	}
	ran := false
	go inbox.Post(func() { ran = true })
	if ready, err := p.Wait(Forever); err != nil || !slices.Equal(ready, []Tag{7}) {
		t.Fatalf("got %v, %v", ready, err)
	}
	inbox.Run()
	if ready, _ := p.Wait(0); !ran || len(ready) != 0 {
		t.Errorf("ran: %v; still ready: %v", ran, ready)
	}
}
