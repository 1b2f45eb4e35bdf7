package agent

import (
	"errors"
	"runtime/debug"
	"slices"
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/lateness"
	"meshemu/emu/internal/poll"
	"meshemu/emu/internal/stack"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
)

// patrolEvery is how often a node repeats an offer that the host may have lost, and looks for the
// routes that a lab is waiting for.
const patrolEvery = 250 * time.Millisecond

// realTime is a node on the wall clock.
type realTime struct {
	*agent
	board *lateness.Board
	// now is the time of the present wake-up, and deadline the host's.
	now, deadline time.Duration
	// standing holds each radio's latest offer, until it starts.
	standing   []*ether.Uplink
	nextPatrol time.Duration
	unrouted   []protocols.NodeID
}

func (a *agent) runInRealTime() error {
	r := &realTime{agent: a, standing: make([]*ether.Uplink, len(a.radios)), unrouted: a.setup.Reachable}
	if err := r.prepare(); err != nil {
		return err
	}
	// Neighbours hear the same frames and so fill their heaps in step. Each gets a limit of its own.
	debug.SetGCPercent(50 + int(a.setup.Node.ID)*37%50)
	if a.host.Listens() {
		a.supervisor.Queue(control.Message{Kind: control.Listens})
	}
	if err := a.supervisor.Send(control.Message{Kind: control.Ready}); err != nil {
		return err
	}
	begin, err := a.supervisor.Receive()
	if err != nil {
		return err
	}
	a.poller.Clock = poll.NewClock(poll.Epoch(begin.Time()))
	// Begin may not have come alone.
	for ready := []poll.Tag{supervisorTag}; err == nil; {
		if err = r.wake(ready); err == nil {
			ready, err = a.poller.Wait(r.nextWake())
		}
	}
	return err
}

func (r *realTime) prepare() error {
	var err error
	r.board, err = lateness.ViewBoard(r.boardFD)
	failures := []error{err}
	for i, radio := range r.radios {
		failures = append(failures, radio.socket.StampArrivals(), r.poller.Watch(radio.socket.FD(), poll.Tag(i)))
	}
	if fd := r.port.FD(); fd != stack.NoFD {
		failures = append(failures, r.poller.Watch(fd, portTag))
	}
	return errors.Join(failures...)
}

func (r *realTime) nextWake() time.Duration {
	next := min(r.deadline, r.port.Settle(r.now))
	if len(r.unrouted) > 0 || slices.ContainsFunc(r.standing, func(u *ether.Uplink) bool { return u != nil }) {
		next = min(next, r.nextPatrol)
	}
	return next
}

func (r *realTime) wake(ready []poll.Tag) error {
	wall := time.Now()
	r.now = max(0, r.poller.Clock.At(wall))
	r.port.Settle(r.now)
	r.checkRoutes()
	// Timers fire at their own times, however late that is now, so that those they set do not drift.
	for r.deadline < r.now {
		r.meter.Reached(r.deadline, r.now)
		r.settle(r.deadline)
	}
	var err error
	// The supervisor's news comes first, since a frame may be the answer to one whose start it reports.
	if slices.Contains(ready, supervisorTag) {
		err = r.readMessages(r.handle, r.describe)
	}
	for i := 0; i < len(ready) && err == nil; i++ {
		switch tag := ready[i]; tag {
		case supervisorTag:
		case portTag:
			err = r.port.Read(r.now)
		default:
			err = r.readRadio(protocols.Radio(tag), wall)
		}
	}
	if err != nil {
		return err
	}
	r.checkRoutes()
	r.settle(r.now)
	r.patrol()
	return r.supervisor.Drain()
}

func (r *realTime) handle(event node.Event) error {
	switch event.Kind {
	case node.Started:
		r.standing[event.Radio] = nil
	case node.Stopped, node.Restarted:
		clear(r.standing)
	}
	r.host.Handle(r.now, event)
	return nil
}

func (r *realTime) describe(control.Message) error {
	return control.Tell(r.supervisor, control.Described, control.Description{Tables: r.host.Tables(), Timing: r.timing()})
}

func (r *realTime) readRadio(radio protocols.Radio, wall time.Time) error {
	arrivals, err := r.radios[radio].socket.Receive()
	read := r.poller.Clock.Now()
	for _, arrival := range arrivals {
		var reading linkem.Reading
		if r.host.Listens() {
			arrival.Bytes, reading = ether.CutReading(arrival.Bytes)
		}
		frame, ok := ether.ParseFrame(arrival.Bytes)
		if !ok {
			continue
		}
		due, known := r.board.Due(arrival.At)
		if !known || r.traits.KernelSends {
			// The kernel's own frames did not come from the medium, and one too old for the board is very late anyway.
			due = r.now - wall.Sub(arrival.At)
		}
		r.meter.Handled(due, read)
		if r.host.Listens() {
			r.host.Handle(r.now, node.Event{Kind: node.Received, Radio: radio, Frame: frame, Reading: reading})
		} else {
			r.port.Frame(r.now, radio, frame)
		}
	}
	return err
}

func (r *realTime) settle(at time.Duration) {
	answer := r.host.Settle(at)
	r.deadline = answer.Deadline
	for _, offer := range answer.Offers {
		r.offer(offer)
	}
}

func (r *realTime) offer(offer linkem.Offer) {
	uplink := &ether.Uplink{Offer: offer, Offers: 1, Time: r.poller.Clock.Now()}
	if offer.Withdraw {
		r.standing[offer.Radio] = nil
	} else if !offer.Queued {
		r.standing[offer.Radio] = uplink
	}
	if r.traits.KernelSends || offer.Queued {
		r.supervisor.Queue(control.Message{Kind: control.Offered, Body: ether.AppendUplink(nil, uplink)})
	} else {
		r.radios[offer.Radio].send(uplink)
	}
}

// patrol repeats old offers. A repeat changes nothing in the medium, unless the first was lost.
func (r *realTime) patrol() {
	if r.now < r.nextPatrol {
		return
	}
	r.nextPatrol = r.now + patrolEvery
	for _, uplink := range r.standing {
		if uplink != nil && r.now-uplink.Time >= patrolEvery {
			r.offer(uplink.Offer)
		}
	}
}

// checkRoutes runs before the node settles, since a saturating source then fills the protocol until it wants nothing.
func (r *realTime) checkRoutes() {
	for len(r.unrouted) > 0 && r.host.Wants(r.unrouted[0].Address()) {
		if r.unrouted = r.unrouted[1:]; len(r.unrouted) == 0 {
			r.supervisor.Queue(control.Message{Kind: control.Routed})
		}
	}
}
