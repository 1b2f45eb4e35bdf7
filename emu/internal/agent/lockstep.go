package agent

import (
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/poll"
	"meshemu/node"
)

// runInLockstep runs the node on the virtual clock, where only the supervisor moves time.
func (a *agent) runInLockstep() (err error) {
	if a.setup.Programs != nil {
		if a.virtual, err = newVirtualPrograms(a); err != nil {
			return err
		}
	}
	var now time.Duration
	handle := func(event node.Event) error { return a.handleInLockstep(now, event) }
	other := func(message control.Message) error {
		if message.Kind == control.Instant {
			now = message.Time()
			return nil
		}
		return a.answerStep(now)
	}
	err = a.supervisor.Send(control.Message{Kind: control.Ready})
	for err == nil {
		if _, err = a.poller.Wait(poll.Forever); err == nil {
			err = a.readMessages(handle, other)
		}
	}
	return err
}

func (a *agent) handleInLockstep(now time.Duration, event node.Event) (err error) {
	switch {
	case event.Kind == node.Received && a.traits.KernelSends:
		return nil // The kernel has had the frame.
	case event.Kind == node.Received:
		if event.Frame, err = a.sockets[event.Radio].next(); err != nil {
			return err
		}
		return a.port.Frame(now, event)
	case a.virtual != nil && (event.Kind == node.Stopped || event.Kind == node.Restarted):
		a.virtual.keeper.Power(event.Kind == node.Restarted)
	}
	a.host.Handle(now, event)
	return nil
}

func (a *agent) answerStep(now time.Duration) (err error) {
	var answer node.Answer
	if a.virtual == nil {
		answer = a.host.Settle(now)
	} else if answer, err = a.virtual.settle(now); err != nil {
		return err
	}
	// The trace goes first, so that it reaches the supervisor in the instant that it belongs to.
	if !a.traits.KernelSends {
		if err := a.supervisor.Drain(); err != nil {
			return err
		}
	}
	uplink := ether.Uplink{Offers: len(answer.Offers), Time: answer.Deadline}
	if len(answer.Offers) == 0 {
		a.send(&uplink)
	}
	for uplink.Index, uplink.Offer = range answer.Offers {
		a.send(&uplink)
	}
	return a.supervisor.Drain()
}
