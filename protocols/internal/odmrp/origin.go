package odmrp

import (
	"time"

	"meshemu/protocols"
)

const (
	// sequenceTick makes a stream's first number from the clock. No radio sends that often, so a
	// source whose clock outlasts a restart goes on above the numbers that other nodes remember. Any
	// other is sent a notice.
	sequenceTick = 50 * time.Microsecond
	// idleGaps is the silence after which a stream has paused, in gaps between its packets.
	idleGaps = 3
	// mergeWindow is the time within which Refresh Requests count as one.
	mergeWindow = time.Second
	// A new stream repeats its Join Query, up to openingRepeats times, if openingWait brings no reply.
	// Otherwise one lost flood would cost a whole interval of data.
	openingRepeats = 3
	openingWait    = 500 * time.Millisecond
)

// origin is the source's end of a stream. It numbers the frames and decides which are Join Queries.
type origin struct {
	stream *stream
	next   uint32
	pace   pace

	interval    time.Duration
	lastQueryAt time.Duration
	// requested has the next frame flooded, whatever the interval.
	requested bool
	// repeats is how many repeats of the opening query are left.
	repeats int
	// idle is set once the mesh has been told of a pause.
	idle      bool
	idleTimer protocols.Timer
}

func newOrigin(s *stream) *origin {
	o := &origin{
		stream: s, next: uint32(s.node.host.Now() / sequenceTick), pace: newPace(),
		lastQueryAt: longAgo, requested: true, repeats: openingRepeats,
	}
	o.idleTimer = s.newTimer(o.pause)
	o.setInterval(s.node.firstInterval)
	return o
}

func (o *origin) setInterval(interval time.Duration) {
	if s := o.stream; interval != o.interval {
		o.interval = interval
		s.node.host.Mark("refresh "+s.group.String(), interval.String())
	}
}

func (o *origin) send(frame protocols.Packet) {
	s, n := o.stream, o.stream.node
	silence := n.since(o.pace.lastAt)
	o.pace.note(n.host.Now())

	if s.route.named {
		o.repeats = 0
	} else if o.repeats > 0 && !o.requested && n.since(o.lastQueryAt) >= openingWait {
		o.repeats--
		o.requested = true
	}
	scheduled := !o.requested && n.since(o.lastQueryAt) >= o.interval
	if scheduled {
		o.setInterval(s.upkeep.intervalAfterQuiet(o.interval))
	}
	query := scheduled || o.requested || o.idle || s.coded != nil && s.coded.Full()
	s.store.Add(o.next, frame, query)
	o.emit(header{query: query})
	if query && silence > n.firstInterval {
		s.lastDue = max(s.lastDue, n.host.Now()+n.common.Setup)
	}
	o.idleTimer.Set(idleGaps * o.pace.gap)
}

// pause floods a Join Query without a frame. It ends the open generation, whose last frames would
// otherwise miss their chance of recovery, and it keeps E-ODMRP's mesh from taking the silence for a break.
func (o *origin) pause() {
	s := o.stream
	if closed := s.coded != nil && s.coded.Close(); closed || s.upkeep.adaptive() {
		o.emit(header{query: true, idle: true})
	}
}

func (o *origin) emit(h header) {
	s, n := o.stream, o.stream.node
	if s.upkeep.adaptive() {
		s.gap = o.pace.gap
	}
	h.streamID, h.sequence, h.gap = s.streamID, o.next, s.gap
	o.next++
	o.idle, s.heardAt = h.idle, n.host.Now()
	counter := n.count.dataSent
	if h.query {
		o.lastQueryAt, o.requested, counter = n.host.Now(), false, n.count.queries
		s.route.begin(h.sequence, n.host.ID(), 0)
	}
	s.transmit(h, 0, counting(counter))
}

// refresh serves a Refresh Request, unless a flood that answers it has just gone out.
// An interval of zero leaves it as it is.
func (o *origin) refresh(interval time.Duration) {
	n := o.stream.node
	if o.requested || n.since(o.lastQueryAt) < mergeWindow {
		return
	}
	if o.idle {
		// The asker missed the news of the pause, so no route has broken.
		if n.out.fitsQuery() {
			o.pause()
		}
		return
	}
	o.requested = true
	if interval > 0 {
		o.setInterval(interval)
	}
}
