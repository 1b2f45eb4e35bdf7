package agent

import (
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/poll"
	"meshemu/node"
)

// runInLockstep runs the node on the virtual clock, where only the supervisor moves time.
func (a *agent) runInLockstep() error {
	var now time.Duration
	handle := func(event node.Event) (err error) {
		if event.Kind == node.Received {
			if event.Frame, err = a.radios[event.Radio].next(); err != nil {
				return err
			}
		}
		a.host.Handle(now, event)
		return nil
	}
	other := func(message control.Message) error {
		if message.Kind == control.Instant {
			now = message.Time()
			return nil
		}
		return a.answerStep(a.host.Settle(now))
	}
	err := a.supervisor.Send(control.Message{Kind: control.Ready})
	for err == nil {
		if _, err = a.poller.Wait(poll.Forever); err == nil {
			err = a.readMessages(handle, other)
		}
	}
	return err
}

func (a *agent) answerStep(answer node.Answer) error {
	// The trace goes first, so that it reaches the supervisor in the instant that it belongs to.
	if err := a.supervisor.Drain(); err != nil {
		return err
	}
	uplink := ether.Uplink{Offers: len(answer.Offers), Time: answer.Deadline}
	if len(answer.Offers) == 0 {
		a.radios[0].send(&uplink)
	}
	for uplink.Index, uplink.Offer = range answer.Offers {
		if uplink.Offer.Queued {
			a.supervisor.Queue(control.Message{Kind: control.Offered, Body: ether.AppendUplink(nil, &uplink)})
		} else {
			a.radios[uplink.Offer.Radio].send(&uplink)
		}
	}
	return a.supervisor.Drain()
}
