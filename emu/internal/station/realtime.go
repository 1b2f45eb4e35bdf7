package station

import (
	"errors"
	"runtime/debug"
	"slices"
	"time"

	"meshemu/emu/internal/apps"
	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/lateness"
	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/poll"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
)

// patrolEvery is how often a node repeats an offer that the host may have lost, and looks for the
// routes that a lab is waiting for.
const patrolEvery = 250 * time.Millisecond

// realTime is a node on the wall clock.
type realTime struct {
	*station
	// gateway is set if real programs run over the protocol.
	gateway *apps.Gateway
	board   *lateness.Board
	// now is the time of the present wake-up, and deadline the host's.
	now, deadline time.Duration
	// standing holds each radio's latest offer, until it starts.
	standing   []*ether.Uplink
	nextPatrol time.Duration
	unrouted   []protocols.NodeID
}

func (s *station) keepTime() error {
	r := &realTime{station: s, standing: make([]*ether.Uplink, len(s.radios)), unrouted: s.setup.Reachable}
	if err := r.prepare(); err != nil {
		return err
	}
	// Neighbours hear the same frames and so fill their heaps in step. Each gets a limit of its own.
	debug.SetGCPercent(50 + int(s.setup.Node.ID)*37%50)
	if err := s.medium.Send(control.Message{Kind: control.Ready}); err != nil {
		return err
	}
	begin, err := s.medium.Receive()
	if err != nil {
		return err
	}
	s.poller.Clock = poll.NewClock(poll.Epoch(begin.Time()))
	// Begin may not have come alone.
	for ready := []poll.Tag{mediumTag}; err == nil; {
		if err = r.wake(ready); err == nil {
			ready, err = s.poller.Wait(r.nextWake())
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
	if r.setup.Programs {
		_, err = netdev.Raise("lo")
		failures = append(failures, err)
	}
	if r.kernel != nil {
		failures = append(failures, r.poller.Watch(r.kernel.FD(), kernelTag))
	} else if r.setup.Programs {
		if r.gateway, err = apps.Open(r.setup.Node.ID.Address(), r.setup.ReorderWait); err != nil {
			return err
		}
		r.host.Application = func(p protocols.Packet) { r.gateway.Deliver(r.now, p) }
		failures = append(failures, r.poller.Watch(r.gateway.FD(), programsTag))
	}
	return errors.Join(failures...)
}

func (r *realTime) nextWake() time.Duration {
	next := r.deadline
	if r.gateway != nil {
		next = min(next, r.gateway.Settle(r.now))
	}
	if len(r.unrouted) > 0 || slices.ContainsFunc(r.standing, func(u *ether.Uplink) bool { return u != nil }) {
		next = min(next, r.nextPatrol)
	}
	return next
}

func (r *realTime) wake(ready []poll.Tag) error {
	wall := time.Now()
	r.now = max(0, r.poller.Clock.At(wall))
	r.checkRoutes()
	// Timers fire at their own times, however late that is now, so that those they set do not drift.
	for r.deadline < r.now {
		r.meter.Reached(r.deadline, r.now)
		r.settle(r.deadline)
	}
	var err error
	if r.kernel != nil {
		r.host.Handle(r.now, node.Event{}) // The kernel's work bypasses the host, whose clock must still move.
	}
	// The medium's news comes first, since a frame may be the answer to one whose start it reports.
	if slices.Contains(ready, mediumTag) {
		err = r.obey(r.handle, r.describe)
	}
	for i := 0; i < len(ready) && err == nil; i++ {
		switch tag := ready[i]; tag {
		case mediumTag:
		case programsTag:
			err = r.gateway.Read(r.now, r.host)
		case kernelTag:
			r.kernel.ReadDelivered()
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
	return r.medium.Drain()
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
	return control.Tell(r.medium, control.Described, control.Description{Tables: r.host.Tables(), Timing: r.timing()})
}

func (r *realTime) readRadio(radio protocols.Radio, wall time.Time) error {
	arrivals, err := r.radios[radio].socket.Receive()
	read := r.poller.Clock.Now()
	for _, arrival := range arrivals {
		frame, ok := ether.ParseFrame(arrival.Bytes)
		if !ok {
			continue
		}
		due, known := r.board.Due(arrival.At)
		if !known || r.kernel != nil {
			// The kernel's own frames did not come from the medium, and one too old for the board is very late anyway.
			due = r.now - wall.Sub(arrival.At)
		}
		r.meter.Handled(due, read)
		if r.kernel == nil {
			r.host.Handle(r.now, node.Event{Kind: node.Received, Radio: radio, Frame: frame})
		} else if r.host.Protocol() != nil {
			r.kernel.Sent(radio, frame)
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
	if r.standing[offer.Radio] = uplink; offer.Withdraw {
		r.standing[offer.Radio] = nil
	}
	if r.kernel != nil {
		r.medium.Queue(control.Message{Kind: control.Offered, Body: ether.AppendUplink(nil, uplink)})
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
			r.medium.Queue(control.Message{Kind: control.Routed})
		}
	}
}
