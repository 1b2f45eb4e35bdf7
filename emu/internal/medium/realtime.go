package medium

import (
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/lateness"
	"meshemu/emu/internal/poll"
	"meshemu/harness/run"
	"meshemu/node"
	"meshemu/protocols"
	"meshemu/results"
)

// pacer drives the world against the wall clock. The world keeps its own timeline, so a late wake-up
// delays deliveries and stretches nothing.
type pacer struct {
	*worker
	world    *run.World
	programs *programs
	// at is the world's time, which never passes the wall clock's. The run is over at end.
	at, end time.Duration
	// dues holds the time of each event that is queued for a node.
	dues []time.Duration
	// posted says that the frames among them are on the board.
	posted bool
	meter  lateness.Meter
	labState
}

func newPacer(w *worker) (*pacer, error) {
	p := &pacer{worker: w, end: w.Plan.End, meter: lateness.Meter{From: w.Plan.Window.Start, To: w.Plan.Window.End}}
	var err error
	if p.programs, err = newPrograms(w); err != nil {
		return nil, err
	}
	if p.world, err = run.NewWorld(w.Plan, p.post); err != nil {
		return nil, err
	}
	w.mesh.trace = p.world.Trace
	setups := w.setups()
	p.prepareLab(setups)
	if err := w.startNodes(setups); err != nil {
		p.world.Close()
		return nil, err
	}
	return p, nil
}

func (p *pacer) now() time.Duration { return p.mesh.poller.Clock.Now() }

func (p *pacer) run() (*results.Run, error) {
	// The start lies far enough ahead for every node to hear of it in time.
	epoch := poll.NewEpoch(10*time.Millisecond + time.Duration(len(p.hosts))*500*time.Microsecond)
	p.mesh.poller.Clock = poll.NewClock(epoch)
	for id := range p.hosts {
		p.mesh.to(protocols.NodeID(id)).QueueTime(control.Begin, time.Duration(epoch))
	}
	p.programs.begin(p.mesh.poller.Clock)
	p.beginLab()
	err := p.pace()
	p.meter.Lost = p.mesh.air.Lost()
	var reports []node.Report
	var meters []lateness.Meter
	if err == nil {
		reports, meters, err = p.mesh.finish(p.end)
	}
	p.programs.end()
	if err != nil {
		return nil, err
	}
	result := p.world.Result(p.end, reports)
	result.Timing = lateness.Judge(p.meter, meters, p.end)
	return result, p.world.Close()
}

// longestNap is how long offers may wait to be read. Each says when it was made, so it loses no place
// in the contention by that, and the medium is spared a wake-up.
const longestNap = 400 * time.Microsecond

func (p *pacer) pace() error {
	const progressEvery = 200 * time.Millisecond
	for {
		now := p.now()
		p.advance(now)
		if err := p.flush(); err != nil || now >= p.end {
			return err
		}
		p.reach(max(0, now))
		next := min(p.world.Next(), p.end, now+progressEvery)
		if wait := next - p.now(); wait > 0 && wait <= longestNap {
			p.mesh.poller.Clock.Nap(next)
		}
		if err := p.mesh.listen(next, p); err != nil {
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
	switch event.Kind {
	case node.Received:
		if !p.posted {
			p.mesh.board.Post(time.Now(), now)
			p.posted = true
		}
		p.mesh.transmit(to, event.Radio, event.Frame)
		p.dues = append(p.dues, now)
		return
	case node.Started:
		p.dues = append(p.dues, now)
	case node.Stopped, node.Restarted:
		p.stopped[to] = event.Kind == node.Stopped
		p.programs.power(to, event.Kind == node.Restarted)
	}
	p.mesh.notify(to, &event)
}

// flush sends what is queued. Messages go first, since a node's next offer waits for them.
func (p *pacer) flush() error {
	err := p.mesh.flush()
	p.mesh.air.Flush()
	if len(p.dues) > 0 {
		now := p.now()
		for _, due := range p.dues {
			p.meter.Handled(due, now)
		}
		p.dues, p.posted = p.dues[:0], false
	}
	return err
}

// uplink applies an offer as of when the node made it, or as near to that as the world's past allows.
func (p *pacer) uplink(from protocols.NodeID, uplink *ether.Uplink) {
	now := p.now()
	p.meter.Reached(uplink.Time, now)
	if p.moveTo(min(uplink.Time, now)) {
		p.world.Offer(p.at, from, &uplink.Offer)
	}
}
