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
	// from and to are when they were sent, and opened and closed when they arrived.
	from, to, opened, closed time.Duration
	// before and after are their sequence numbers. before is -1 at the start of a flow.
	before, after int64
	// usual is the longest gap before it that no event fell in.
	usual time.Duration
	// endless is set if no packet has come to close it.
	endless bool
}

func (g *gap) lossy() bool { return g.after > g.before+1 }

// gaps follows those of one leg.
type gaps struct {
	// top is the highest sequence number that has arrived, sent at topSent and received at topArrived.
	top                 int64
	topSent, topArrived time.Duration
	// open holds, in order, gaps that a late packet may still split.
	open           []gap
	usual, longest time.Duration
}

func gapsFrom(start time.Duration) gaps { return gaps{top: -1, topSent: start} }

func (all *gaps) upTo(sequence int64, sent, arrived time.Duration) gap {
	return gap{from: all.topSent, to: sent, opened: all.topArrived, closed: arrived, before: all.top, after: sequence, usual: all.usual}
}

// splitGap takes a delivered packet.
func (t *Tracker) splitGap(s *stream, l *leg, sequence int64, sent, now time.Duration) {
	const mostOpen = 256
	all := &l.gaps
	at, parts := len(all.open), [2]gap{}
	count := 1
	if sequence > all.top {
		parts[0] = all.upTo(sequence, sent, now)
		if all.top >= 0 && len(t.within(&parts[0])) == 0 {
			all.usual = max(all.usual, sent-all.topSent)
		}
		all.top, all.topSent, all.topArrived = sequence, sent, now
	} else {
		at = sort.Search(len(all.open), func(i int) bool { return all.open[i].after > sequence })
		if at == len(all.open) || all.open[at].before >= sequence {
			return
		}
		parts, count = [2]gap{all.open[at], all.open[at]}, 2
		parts[0].to, parts[0].closed, parts[0].after = sent, now, sequence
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
	after := func(at time.Duration) int {
		return sort.Search(len(events), func(i int) bool { return events[i].At > at })
	}
	return after(g.from), after(max(g.to, g.from))
}

func (t *Tracker) within(g *gap) []event {
	first, end := span(t.events, g)
	return t.events[first:end]
}

// weigh charges a gap to the events in it, and returns how much of it lies in the window.
func (t *Tracker) weigh(s *stream, l *leg, g *gap, events []event) (length time.Duration) {
	// A flow that has been silent for longer was already cut off.
	const stillAlive = 2 * time.Second
	for _, member := range l.Member {
		length = max(length, min(g.to, t.Window.End, member.End)-max(g.from, t.Window.Start, member.Start))
		first, end := span(events, g)
		if g.from < member.Start || g.to > member.End || g.endless && g.before < 0 {
			continue
		}
		noticed := g.lossy() || s.heedsNetwork() && g.to-g.from > 2*g.usual
		for i := first; i < end; i++ {
			e := &events[i]
			if !g.endless {
				e.met, e.resumed = true, max(e.resumed, g.closed-e.At)
			}
			e.neverResumed = e.neverResumed || g.endless && noticed
			if noticed && g.before >= 0 && e.At == events[first].At && e.At-g.opened <= max(stillAlive, 2*g.usual) {
				e.recovery, e.neverRecovered = max(e.recovery, g.to-e.At), e.neverRecovered || g.endless
			}
		}
	}
	return length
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
