package station

import (
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/poll"
	"meshemu/node"
)

// keepStep runs the node on the virtual clock, where only the medium moves time.
func (s *station) keepStep() error {
	var now time.Duration
	handle := func(event node.Event) (err error) {
		if event.Kind == node.Received {
			if event.Frame, err = s.radios[event.Radio].next(); err != nil {
				return err
			}
		}
		s.host.Handle(now, event)
		return nil
	}
	other := func(message control.Message) error {
		if message.Kind == control.Instant {
			now = message.Time()
			return nil
		}
		return s.answerStep(s.host.Settle(now))
	}
	err := s.medium.Send(control.Message{Kind: control.Ready})
	for err == nil {
		if _, err = s.poller.Wait(poll.Forever); err == nil {
			err = s.obey(handle, other)
		}
	}
	return err
}

func (s *station) answerStep(answer node.Answer) error {
	// The trace goes first, so that it reaches the medium in the instant that it belongs to.
	if err := s.medium.Drain(); err != nil {
		return err
	}
	uplink := ether.Uplink{Offers: len(answer.Offers), Time: answer.Deadline}
	if len(answer.Offers) == 0 {
		s.radios[0].send(&uplink)
	}
	for uplink.Index, uplink.Offer = range answer.Offers {
		s.radios[uplink.Offer.Radio].send(&uplink)
	}
	return nil
}
