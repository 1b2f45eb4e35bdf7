package tracker

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"meshemu/node/traffic"
	"meshemu/protocols"
	"meshemu/results"
)

// gap is the time between the sending of two delivered packets, with none delivered between them.
type gap struct {
	// from and to are when they were sent, opened when the first arrived, and closed when the
	// second or any later one first did.
	from, to, opened, closed time.Duration
	// before and after are their sequence numbers. before is -1 at the start of a flow.
	before, after int64
	// usual is the longest gap before it that no event fell in.
	usual time.Duration
	// follows is the time of an earlier event that it is charged to, or 0.
	follows time.Duration
	// endless is set if no packet has come to close it.
	endless bool
}

func (g *gap) lossy() bool { return g.after > g.before+1 }

// begunBy reports whether the flow still worked when an event in the gap came.
func (g *gap) begunBy(event time.Duration) bool {
	const stillAlive = 2 * time.Second
	return g.before >= 0 && event-g.opened <= max(stillAlive, 2*g.usual)
}

// gaps follows those of one leg.
type gaps struct {
	// top is the highest sequence number that has arrived, sent at topSent and received at topArrived.
	top                 int64
	topSent, topArrived time.Duration
	// open holds, in order, gaps that a late packet may still split.
	open           []gap
	usual, longest time.Duration
	stall          stall
}

// stall is the time from an event until a packet sent since has arrived. A queue may bridge its start and
// overflow later, so a far longer gap that begins in it takes the place of the one that the event fell in.
type stall struct{ from, until, longest time.Duration }

func gapsFrom(start time.Duration) gaps { return gaps{top: -1, topSent: start} }

func (all *gaps) upTo(sequence int64, sent, arrived time.Duration) gap {
	g := gap{from: all.topSent, to: sent, opened: all.topArrived, closed: arrived, before: all.top, after: sequence, usual: all.usual}
	if g.from < all.stall.until && g.lossy() && g.to-g.from > 2*all.stall.longest {
		g.follows = all.stall.from
	}
	return g
}

// splitGap takes a delivered packet.
func (t *Tracker) splitGap(s *stream, l *leg, sequence int64, sent, now time.Duration) {
	const mostOpen = 256
	all := &l.gaps
	// Most packets follow the one before, with no event between, and are no record.
	if sequence == all.top+1 && sent-all.topSent <= min(all.usual, all.longest) && (len(t.events) == 0 || t.events[len(t.events)-1].At <= all.topSent) {
		all.top, all.topSent, all.topArrived = sequence, sent, now
		return
	}
	at, parts := len(all.open), [2]gap{}
	count := 1
	if sequence > all.top {
		parts[0] = all.upTo(sequence, sent, now)
		switch first, end := span(t.events, &parts[0]); {
		case parts[0].follows > 0:
			all.stall.longest = sent - all.topSent
		case first < end && all.topSent >= all.stall.until && parts[0].begunBy(t.events[first].At):
			all.stall = stall{t.events[first].At, now, sent - all.topSent}
		case first == end && all.top >= 0:
			all.usual = max(all.usual, sent-all.topSent)
		}
		all.top, all.topSent, all.topArrived = sequence, sent, now
	} else {
		at = sort.Search(len(all.open), func(i int) bool { return all.open[i].after > sequence })
		if at == len(all.open) || all.open[at].before >= sequence {
			return
		}
		parts, count = [2]gap{all.open[at], all.open[at]}, 2
		parts[0].to, parts[0].after = sent, sequence
		parts[1].from, parts[1].opened, parts[1].before = sent, now, sequence
		all.open = slices.Delete(all.open, at, at+1)
	}
	for i := range count {
		if parts[i].lossy() {
			all.open, at = slices.Insert(all.open, at, parts[i]), at+1
		} else {
			all.longest = max(all.longest, t.weigh(s, l, &parts[i], t.events))
		}
	}
	if len(all.open) > mostOpen {
		t.closeShortGaps(s, l)
	}
}

// closeShortGaps settles the shorter half of the open gaps, which matter least if a late packet does split one.
func (t *Tracker) closeShortGaps(s *stream, l *leg) {
	all := &l.gaps
	slices.SortStableFunc(all.open, func(a, b gap) int { return cmp.Compare(a.to-a.from, b.to-b.from) })
	half := len(all.open) / 2
	for i := range half {
		all.longest = max(all.longest, t.weigh(s, l, &all.open[i], t.events))
	}
	all.open = slices.Delete(all.open, 0, half)
	slices.SortFunc(all.open, func(a, b gap) int { return cmp.Compare(a.after, b.after) })
}

// outage returns a leg's longest gap in the window if the run ended now, and adds the gaps that are
// still open to a copy of the events, unless that is nil.
func (t *Tracker) outage(s *stream, l *leg, now time.Duration, events []event) time.Duration {
	last := l.gaps.upTo(s.next, s.lastSent, now)
	last.endless = true
	// A source that may have had nothing more to say is not cut off.
	if s.flow != nil && (s.constant() || last.lossy() || s.next == 0) {
		last.to = min(s.flow.Active.End, now)
	}
	longest := max(l.gaps.longest, t.weigh(s, l, &last, events))
	for i := range l.gaps.open {
		longest = max(longest, t.weigh(s, l, &l.gaps.open[i], events))
	}
	return longest
}

// constant reports whether the source sends, or tries to, for as long as its flow is active.
func (s *stream) constant() bool {
	switch s.flow.Kind {
	case traffic.Saturate, traffic.CBR, traffic.Poisson, traffic.Voice:
		return true
	}
	return s.flow.Kind == traffic.TCP && s.flow.Transport.Bytes == 0
}

// heedsNetwork reports whether the source falls silent in an outage, where another would lose packets.
func (s *stream) heedsNetwork() bool {
	return s.flow != nil && (s.flow.Kind == traffic.Saturate || s.flow.Kind == traffic.File || s.flow.Kind.UsesTCP())
}

// event is a change to the mesh, with the worst that flows have made of it so far.
type event struct {
	results.Event
	recovery, resumed time.Duration
	// met is set once a running flow has come upon it.
	met, neverRecovered, neverResumed bool
}

// Event notes a change to a node, or with a peer that is not Broadcast to a link. wipes says that the
// node loses what it holds. Events must come in order.
func (t *Tracker) Event(now time.Duration, action string, id, peer protocols.NodeID, wipes bool) {
	t.Flush()
	e := event{Event: results.Event{At: now, Recovery: results.Never, Resumed: results.Never, Action: action, Node: t.Network.Names[id]}}
	if peer != protocols.Broadcast {
		e.Peer = t.Network.Names[peer]
	}
	if t.events = append(t.events, e); wipes {
		t.wipe(id, now)
	}
}

// span returns the places of the events that fall in a gap.
func span(events []event, g *gap) (first, end int) {
	if len(events) == 0 || events[len(events)-1].At <= g.from {
		return 0, 0
	}
	return firstAfter(events, g.from), firstAfter(events, max(g.to, g.from))
}

func firstAfter(events []event, at time.Duration) int {
	return sort.Search(len(events), func(i int) bool { return events[i].At > at })
}

// weigh charges a gap to the events that bear on it, and returns how much of it lies in the window.
func (t *Tracker) weigh(s *stream, l *leg, g *gap, events []event) (length time.Duration) {
	if s.flow == nil && !g.lossy() {
		return 0 // A program may be silent for as long as it likes.
	}
	for _, member := range l.Member {
		length = max(length, min(g.to, t.Window.End, member.End)-max(g.from, t.Window.Start, member.Start))
		if len(events) > 0 && g.from >= member.Start && g.to <= member.End && (!g.endless || g.before >= 0) {
			charge(events, g, g.lossy() || s.heedsNetwork() && g.to-g.from > 2*g.usual)
		}
	}
	return length
}

func charge(events []event, g *gap, noticed bool) {
	first, end := span(events, g)
	for i := first; i < end; i++ {
		e := &events[i]
		if !g.endless {
			e.met, e.resumed = true, max(e.resumed, g.closed-e.At)
		}
		e.neverResumed = e.neverResumed || g.endless && noticed
	}
	cause := g.follows
	if cause == 0 && first < end && g.begunBy(events[first].At) {
		cause = events[first].At
	}
	for i := firstAfter(events, cause-1); noticed && cause > 0 && i < len(events) && events[i].At == cause; i++ {
		e := &events[i]
		e.recovery, e.neverRecovered = max(e.recovery, g.to-e.At), e.neverRecovered || g.endless
	}
}

// Events returns the changes so far, with the recoveries as they would stand if the run ended now.
func (t *Tracker) Events(now time.Duration) []results.Event {
	t.Flush()
	if len(t.events) == 0 {
		return nil
	}
	events := slices.Clone(t.events)
	for _, s := range t.streams {
		for i := range s.legs {
			t.outage(s, &s.legs[i], now, events)
		}
	}
	all := make([]results.Event, len(events))
	for i, e := range events {
		if all[i] = e.Event; !e.neverRecovered {
			all[i].Recovery = e.recovery
		}
		if e.met && !e.neverResumed {
			all[i].Resumed = e.resumed
		}
	}
	return all
}
