package supervisor

import (
	"fmt"
	"slices"
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
)

// stepper is the mesh as run.Lockstep sees it.
type stepper struct {
	*mesh
	turns []turn
	// owing counts the nodes that were told to settle and have not answered in full.
	owing int
	// window is how many nodes can answer at once without overrunning the supervisor's socket.
	window int
	// kernelSends is the trait of the nodes' stack.
	kernelSends bool
}

// turn is one node's part in the present instant.
type turn struct {
	events []node.Event
	answer node.Answer
	// parts counts the uplinks of the answer so far.
	parts int
	owes  bool
}

func newStepper(m *mesh, radios int, kernelSends bool) *stepper {
	return &stepper{mesh: m, turns: make([]turn, len(m.peers)), window: max(1, m.air.Capacity()/radios), kernelSends: kernelSends}
}

// TraceTo implements run.Nodes.
func (s *stepper) TraceTo(trace func(node.PacketEvent)) { s.trace = trace }

// Post implements run.Nodes.
func (s *stepper) Post(_ time.Duration, to protocols.NodeID, event node.Event) {
	s.turns[to].events = append(s.turns[to].events, event)
}

// Settle implements run.Nodes. The nodes work in parallel, and their answers are put back in order.
func (s *stepper) Settle(now time.Duration, ids []protocols.NodeID, answer func(protocols.NodeID, node.Answer)) error {
	for len(ids) > 0 {
		group := ids[:min(len(ids), s.window)]
		ids = ids[len(group):]
		for _, id := range group {
			if t := &s.turns[id]; s.canSleepOn(t, now) {
				t.answer.Offers = t.answer.Offers[:0]
			} else {
				s.prompt(now, id)
			}
		}
		// Frames go first, so that each node finds them waiting when its socket wakes it.
		s.air.Flush()
		if err := s.flush(); err != nil {
			return err
		}
		if err := s.awaitAnswers(); err != nil {
			return err
		}
		for _, id := range group {
			answer(id, s.turns[id].answer)
		}
	}
	return nil
}

// canSleepOn reports whether a node's news can wait for its next turn, which spares a third of all
// turns. A kernel does nothing on hearing that a frame was acknowledged.
func (s *stepper) canSleepOn(t *turn, now time.Duration) bool {
	return s.kernelSends && t.answer.Deadline > now && !slices.ContainsFunc(t.events, func(e node.Event) bool {
		return e.Kind != node.Finished || !e.Outcome.Acknowledged || e.Outcome.Queued
	})
}

// awaitAnswers has patience for each answer, since hundreds of daemons may start in one instant.
func (s *stepper) awaitAnswers() (err error) {
	for s.owing > 0 && err == nil {
		owing := s.owing
		err = s.await(s, func() bool { return s.owing < owing }, func(id protocols.NodeID) bool { return s.turns[id].owes })
	}
	if err != nil && s.air.Lost() > 0 {
		return fmt.Errorf("%w (the host lost %d frames)", err, s.air.Lost())
	}
	return err
}

func (s *stepper) prompt(now time.Duration, id protocols.NodeID) {
	t := &s.turns[id]
	s.to(id).QueueTime(control.Instant, now)
	for i := range t.events {
		event := &t.events[i]
		if event.Kind == node.Received {
			s.transmit(id, event.Radio, event.Frame, nil)
		}
		s.notify(id, event)
	}
	s.to(id).Queue(control.Message{Kind: control.Settle})
	t.events, t.answer.Offers, t.parts, t.owes = t.events[:0], t.answer.Offers[:0], 0, true
	s.owing++
}

func (s *stepper) uplink(from protocols.NodeID, uplink *ether.Uplink) {
	t := &s.turns[from]
	if !t.owes {
		return
	}
	for len(t.answer.Offers) < uplink.Offers {
		t.answer.Offers = append(t.answer.Offers, linkem.Offer{})
	}
	if uplink.Index < uplink.Offers {
		t.answer.Offers[uplink.Index] = uplink.Offer
	}
	t.answer.Deadline = uplink.Time
	if t.parts++; t.parts >= uplink.Offers {
		t.owes = false
		s.owing--
	}
}

func (s *stepper) message(protocols.NodeID, control.Message) {}

// Reports implements run.Nodes.
func (s *stepper) Reports(now time.Duration) ([]node.Report, error) {
	reports, _, err := s.finish(now)
	return reports, err
}
