package supervisor

import (
	"time"

	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/lateness"
	"meshemu/harness/run"
	"meshemu/node"
	"meshemu/protocols"
)

// outside is the wall clock and the nodes, as the pacer needs them.
type outside interface {
	now() time.Duration
	// queue holds an event that was due at some time for a node, and flush sends those that are held.
	queue(due time.Duration, to protocols.NodeID, event node.Event)
	flush() error
	// wait passes the nodes' offers to [pacer.uplink]. It returns by the deadline, or as soon after it
	// as the host allows.
	wait(deadline time.Duration) error
}

// pacer drives the world against the wall clock. The world keeps its own timeline, so a late wake-up
// delays deliveries and stretches nothing.
type pacer struct {
	outside outside
	world   *run.World
	// at is the world's time, which never passes the wall clock's. The run is over at end.
	at, end time.Duration
	// dues holds the time of each frame, and each news of a frame's start, that is queued for a node.
	dues  []time.Duration
	meter lateness.Meter
}

// newPacer returns a pacer whose world must be closed.
func newPacer(plan *run.Plan, o outside) (p *pacer, err error) {
	p = &pacer{outside: o, end: plan.End, meter: lateness.Meter{From: plan.Window.Start, To: plan.Window.End}}
	p.world, err = run.NewWorld(plan, p.post)
	return p, err
}

// run returns at the run's end.
func (p *pacer) run(progress run.Progress) error {
	const progressEvery = 200 * time.Millisecond
	for {
		now := p.outside.now()
		p.advance(now)
		if err := p.flush(); err != nil || now >= p.end {
			return err
		}
		progress(max(0, now))
		if err := p.outside.wait(min(p.world.Next(), p.end, now+progressEvery)); err != nil {
			return err
		}
	}
}

// advance does all that is due by some time that has passed.
func (p *pacer) advance(until time.Duration) {
	for due := p.world.Next(); due <= until && due < p.end; due = p.world.Next() {
		p.meter.Reached(due, until)
		p.at = due
		p.world.Step(due)
	}
}

// moveTo advances, and reports whether the run is still on. The world can then be changed at p.at.
func (p *pacer) moveTo(at time.Duration) bool {
	p.advance(at)
	p.at = max(p.at, min(at, p.end))
	return p.at < p.end
}

func (p *pacer) post(now time.Duration, to protocols.NodeID, event node.Event) {
	if event.Kind == node.Received || event.Kind == node.Started {
		p.dues = append(p.dues, now)
	}
	p.outside.queue(now, to, event)
}

func (p *pacer) flush() error {
	err := p.outside.flush()
	if len(p.dues) > 0 {
		now := p.outside.now()
		for _, due := range p.dues {
			p.meter.Handled(due, now)
		}
		p.dues = p.dues[:0]
	}
	return err
}

// uplink applies an offer as of when the node made it, or as near to that as the world's past allows.
func (p *pacer) uplink(from protocols.NodeID, uplink *ether.Uplink) {
	now := p.outside.now()
	p.meter.Reached(uplink.Time, now)
	if p.moveTo(min(uplink.Time, now)) {
		p.world.Offer(p.at, from, &uplink.Offer)
	}
}
