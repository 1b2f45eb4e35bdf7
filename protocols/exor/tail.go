package exor

import (
	"time"

	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/wire"
)

// tail is the end of a batch, which goes by ordinary routing.
type tail struct {
	// routing is set once this node knows that the schedule is over.
	routing bool
	// missing is what the source has been asked for.
	missing batch.Set
	// requests counts the destination's requests. The source keeps the number of the last one.
	requests uint8
}

// The destination asks again when nothing has come for so many frame times, a few times at most.
const (
	requestPatience = 200
	maxRequests     = 20
)

// request has the destination ask the source for the packets that it lacks.
func (t *transfer) request() {
	t.routing = true
	if t.requests >= maxRequests {
		return
	}
	t.requests++
	t.awaitTail()
	w := wire.Writer{t.requests}
	batch.Below(t.session.Size).Without(t.held).Write(&w, t.session.Size)
	t.session.ToSource(w)
}

func (t *transfer) awaitTail() {
	t.askAgain.Set(requestPatience * t.schedule.packetTime * time.Duration(1+t.requests/4))
}

// route has the source send them.
func (t *transfer) route() {
	for number, packet := range t.packets {
		if t.missing.Has(number) {
			t.session.ToDestination(append([]byte{byte(number)}, packet...))
			t.counters.routed.Add(1)
		}
	}
}

func (t *transfer) leaveSchedule() {
	t.routing = true
	if t.left() > 0 {
		defer t.session.Changed()
	}
	t.stopTurns()
}

// HeardToSource implements batch.RoutedReceiver.
func (t *transfer) HeardToSource(body *wire.Reader) {
	number, missing := body.Uint8(), batch.ReadSet(body, t.session.Size)
	if !body.OK() {
		return
	}
	t.leaveSchedule()
	// The request is heard again as each hop passes it on.
	if t.session.Own != nil && number > t.requests {
		t.requests, t.missing = number, missing
		t.route()
	}
}

// HeardToDestination implements batch.RoutedReceiver.
func (t *transfer) HeardToDestination(body *wire.Reader) {
	number, packet := int(body.Uint8()), body.Rest()
	if t.session.Own != nil || number >= t.session.Size || !whole(packet) {
		return
	}
	t.leaveSchedule()
	if t.session.AtDestination() && !t.held.Has(number) {
		if t.requests > 0 {
			t.awaitTail()
		}
		t.keep(number, packet)
	}
}
