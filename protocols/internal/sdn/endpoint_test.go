package sdn

import (
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

// tap is an endpoint whose messages go nowhere until the test passes them on.
type tap struct {
	*endpoint
	host    *hosttest.Host
	sent    []envelope
	handled []string
}

func newTap(id protocols.NodeID) *tap {
	settings := DefaultSettings()
	t := &tap{host: hosttest.New(id, 2)}
	t.endpoint = newEndpoint(t.host, &settings)
	t.transmit = func(router protocols.NodeID, e envelope) {
		e.path = []protocols.NodeID{router}
		t.sent = append(t.sent, e)
	}
	t.handle = func(_ protocols.NodeID, m Message) { t.handled = append(t.handled, string(m.Body)) }
	t.answered = func(protocols.NodeID, bool) {}
	return t
}

func note(text string) Message { return Message{Kind: kindModifyState, Body: []byte(text)} }

func TestMessageIsRepeatedUntilAcknowledgedAndHandledOnce(t *testing.T) {
	router, controller := newTap(1), newTap(0)
	var outcomes []bool
	router.send(1, note("a"), func(acknowledged bool) { outcomes = append(outcomes, acknowledged) })
	router.host.Advance(200 * time.Millisecond)
	if len(router.sent) != 2 {
		t.Fatalf("sent %d copies in the first retry time, want 2", len(router.sent))
	}
	for i := range router.sent {
		controller.receive(&router.sent[i])
		router.receive(&controller.sent[i])
	}
	router.host.Advance(time.Minute)
	if len(router.sent) != 2 || !slices.Equal(outcomes, []bool{true}) || !slices.Equal(controller.handled, []string{"a"}) {
		t.Errorf("sent %d copies, with outcomes %v; handled %q", len(router.sent), outcomes, controller.handled)
	}
}

func TestUnansweredMessageTimesOut(t *testing.T) {
	router := newTap(1)
	var failedAt time.Duration
	router.send(1, note("a"), func(acknowledged bool) {
		if !acknowledged {
			failedAt = router.host.Now()
		}
	})
	router.host.Advance(time.Minute)
	if failedAt != 5*time.Second || len(router.pending) > 0 {
		t.Errorf("gave up at %v, with %d messages pending", failedAt, len(router.pending))
	}
}

func TestOvertakenMessageIsIgnoredButARestartIsNot(t *testing.T) {
	router, controller := newTap(1), newTap(0)
	router.send(1, note("old"), func(bool) { t.Error("a replaced message was completed") })
	router.send(1, note("new"), nil)
	router.serial -= 2 * reorderSpan
	router.post(1, note("restarted"))
	for _, i := range []int{1, 0, 2} {
		controller.receive(&router.sent[i])
	}
	router.host.Advance(time.Minute)
	if want := []string{"new", "restarted"}; !slices.Equal(controller.handled, want) {
		t.Errorf("handled %q, want %q", controller.handled, want)
	}
}
