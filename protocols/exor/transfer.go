package exor

import (
	"fmt"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/wire"
)

// maxLonelyTurns is how many turns a node takes without hearing another, before it falls silent.
const maxLonelyTurns = 20

// transfer is one node's part in a batch.
type transfer struct {
	session  *batch.Session
	settings *settings
	counters *counters
	schedule schedule
	// review runs at the source only, and askAgain at the destination.
	review, askAgain protocols.Timer

	packets [][]byte
	held    batch.Set

	// The source fixes the list for a round. It is empty until this node has been found on it.
	round   batch.Round
	list    []protocols.NodeID
	holders []place

	// A turn lasts while there are packets in fragment or mapsLeft is above zero.
	fragment    batch.Set
	mapsLeft    int
	lonelyTurns int
	// behind is set when a lower priority is heard sending what a higher one already has.
	behind bool

	tail
	heard data
}

func (t *transfer) Begin() {
	s := t.session
	t.packets = append(t.packets[:0], make([][]byte, s.Size)...)
	t.held, t.round, t.list, t.tail = batch.Set{}, 0, t.list[:0], tail{}
	if s.Own == nil {
		return
	}
	for number, packet := range s.Own.Packets {
		t.packets[number] = packet
	}
	t.held = batch.Below(s.Size)
	t.review.Set(reviewInterval)
	t.originate(0)
}

func (t *transfer) End() {
	t.stopTurns()
	t.review.Stop()
	t.askAgain.Stop()
}

func (t *transfer) stopTurns() {
	t.schedule.timer.Stop()
	t.fragment, t.mapsLeft = batch.Set{}, 0
}

// join starts a round, in which this node has that place on the list.
func (t *transfer) join(round batch.Round, list []protocols.NodeID, self, packetLen int) {
	t.stopTurns()
	t.round, t.list, t.routing, t.lonelyTurns, t.behind = round, append(t.list[:0], list...), false, 0, false
	t.holders = t.holders[:0]
	for number := range t.session.Size {
		holder := len(list) - 1
		if t.held.Has(number) {
			holder = self
		}
		t.holders = append(t.holders, place(holder))
	}
	t.schedule = schedule{
		timer: t.schedule.timer, gap: t.settings.Gap, self: self, places: len(list), lastSender: -1,
		packetTime: t.frameTime(packetLen),
	}
}

func (t *transfer) frameTime(packetLen int) time.Duration {
	network := t.session.Host.Network()
	return batch.FrameTime(network, (&data{list: t.list, holders: t.holders}).len(network)+packetLen)
}

func (t *transfer) Receive(from protocols.NodeID, body *wire.Reader) {
	s, d := t.session, &t.heard
	if !d.read(body, s.Flow, s.Size, s.Host.Network()) {
		return
	}
	self, sender := slices.Index(d.list, s.Host.ID()), slices.Index(d.list, from)
	if self < 0 || sender < 0 {
		return
	}
	if s.Own == nil && d.number != noPacket && (len(t.list) == 0 || d.round.After(t.round)) {
		t.join(d.round, d.list, self, len(d.packet))
		s.Changed()
	}
	if d.round == t.round && slices.Equal(d.list, t.list) && !t.routing {
		t.merge(d, sender)
		t.follow(d, sender)
	}
	if d.number != noPacket {
		t.keep(d.number, d.packet)
	}
}

// merge takes in what a frame says about who holds what.
func (t *transfer) merge(d *data, sender int) {
	self := t.schedule.self
	if d.number != noPacket && sender > self && int(t.holders[d.number]) <= self {
		t.behind = true
	}
	for number, holder := range d.holders {
		// Only this node knows what it holds: it may have restarted.
		if holder < t.holders[number] && int(holder) != self {
			t.holders[number] = holder
		}
	}
}

// follow fits this node's next turn to a frame of another's. A turn that has begun is finished.
func (t *transfer) follow(d *data, sender int) {
	t.lonelyTurns = 0
	frameTime := t.frameTime(0)
	if d.number != noPacket {
		t.schedule.measure(sender, d.left, t.session.Host.Now())
		frameTime = t.schedule.packetTime
	}
	if t.left() == 0 {
		t.schedule.after(sender, time.Duration(d.left)*frameTime)
	} else if before := t.fragment; t.trimFragment() != before {
		t.endTurnIfDone()
		t.session.Changed()
	}
}

// keep stores a packet. At the destination it may end the transfer.
func (t *transfer) keep(number int, packet []byte) {
	if t.held.Has(number) {
		return
	}
	t.held.Add(number)
	t.packets[number] = packet
	if len(t.list) > 0 {
		t.holders[number] = min(t.holders[number], place(t.schedule.self))
	}
	if t.session.AtDestination() {
		t.session.Put(number, packet)
	}
}

// higher returns the packets that a higher priority is known to hold.
func (t *transfer) higher() batch.Set {
	var set batch.Set
	for number, holder := range t.holders {
		if int(holder) < t.schedule.self {
			set.Add(number)
		}
	}
	return set
}

func (t *transfer) pastCutoff(packets batch.Set) bool {
	return float64(packets.Len()) > t.settings.Cutoff*float64(t.session.Size)
}

func (t *transfer) trimFragment() batch.Set {
	t.fragment = t.fragment.Without(t.higher())
	return t.fragment
}

func (t *transfer) left() int { return t.fragment.Len() + t.mapsLeft }

func (t *transfer) takeTurn() {
	if t.lonelyTurns++; t.lonelyTurns > maxLonelyTurns {
		return
	}
	switch higher := t.higher(); {
	case t.session.AtDestination() && t.pastCutoff(t.held):
		t.request()
		return
	case t.session.AtDestination():
		t.mapsLeft = t.settings.MapPackets
	case !t.pastCutoff(higher):
		t.fragment = t.held.Without(higher)
	}
	if t.behind && t.left() == 0 {
		t.mapsLeft = 1
	}
	t.behind = false
	if t.left() > 0 {
		t.counters.turns.Add(1)
		t.session.Changed()
	}
}

func (t *transfer) endTurnIfDone() {
	if t.left() == 0 {
		// The last frame is still on the air, and the next node needs time to be heard.
		t.schedule.after(t.schedule.self, t.schedule.packetTime)
	}
}

func (t *transfer) Pull() (protocols.Transmission, bool) {
	if t.left() == 0 {
		return protocols.Transmission{}, false
	}
	d := data{round: t.round, number: noPacket, left: t.left() - 1, list: t.list, holders: t.holders}
	if number, ok := t.fragment.First(); ok {
		d.number, d.packet = number, t.packets[number]
	}
	network := t.session.Host.Network()
	if !batch.Fits(d.len(network)) {
		return protocols.Transmission{}, false
	}
	w := t.session.Frame(d.len(network))
	d.write(&w, network)
	number := d.number
	return protocols.Transmission{Frame: w.To(protocols.Broadcast), Control: number == noPacket, Started: func() { t.started(number) }}, true
}

func (t *transfer) started(number int) {
	if t.left() == 0 {
		return
	}
	if number == noPacket {
		t.mapsLeft = max(t.mapsLeft-1, 0)
		t.counters.maps.Add(1)
	} else {
		t.fragment.Remove(number)
	}
	t.endTurnIfDone()
}

func (t *transfer) Describe() string {
	switch {
	case t.routing:
		return fmt.Sprintf("holds %d, the rest is routed", t.held.Len())
	case len(t.list) == 0:
		return "not a forwarder"
	}
	return fmt.Sprintf("holds %d, %d at higher priorities, round %d", t.held.Len(), t.higher().Len(), t.round)
}
