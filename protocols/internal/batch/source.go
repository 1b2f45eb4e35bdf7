package batch

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
)

// Source gathers a node's own packets into batches. It has at most one batch open to each
// destination, and Network.Queue packets waiting behind them all.
type Source struct {
	host           protocols.Host
	settings       Settings
	opened, closed func(*Batch)

	outboxes map[protocols.NodeID]*outbox
	waiting  int

	acknowledged, abandoned, packets, microseconds *protocols.Counter
}

type outbox struct {
	flow    routing.Flow
	queue   []queued
	current *Batch
	lastID  ID
	// lead is how far the flow's ids are ahead of the clock.
	lead ID
	// firstSent is when the current batch first went on the air, if sent is set.
	firstSent time.Duration
	sent      bool
	// timer ends the wait for a full batch, or the attempt to deliver the current one.
	timer protocols.Timer
}

type queued struct {
	packet protocols.Packet
	since  time.Duration
}

// NewSource returns a source that calls opened when a batch is ready to be sent, and closed when it
// has been acknowledged or given up. The next batch of the flow may open straight after.
func NewSource(host protocols.Host, settings Settings, opened, closed func(*Batch)) *Source {
	return &Source{
		host: host, settings: settings, opened: opened, closed: closed, outboxes: map[protocols.NodeID]*outbox{},
		acknowledged: host.Counter("batches"), abandoned: host.Counter("batches_abandoned"),
		packets: host.Counter("batch_packets"), microseconds: host.Counter("batch_us"),
	}
}

// Send queues a packet for another node, or drops it if there is no room.
func (s *Source) Send(to protocols.NodeID, packet protocols.Packet) {
	if s.full() {
		s.host.Drop(packet, protocols.DropQueueFull)
		return
	}
	box := s.outboxes[to]
	if box == nil {
		box = &outbox{flow: routing.Flow{From: s.host.ID(), To: to}, lastID: idAt(s.host.Now()) - 1}
		box.timer = s.host.NewTimer(func() { s.timeUp(box) })
		s.outboxes[to] = box
	}
	box.queue = append(box.queue, queued{packet, s.host.Now()})
	s.waiting++
	s.openIfDue(box)
}

// Wants reports whether a packet for that node would go into the next batch without waiting for
// another to be acknowledged. A saturating source therefore fills each batch just as it is needed.
func (s *Source) Wants(to protocols.NodeID) bool { return !s.full() && s.Current(to) == nil }

// Current returns the batch that is open to a node, or nil.
func (s *Source) Current(to protocols.NodeID) *Batch {
	if box := s.outboxes[to]; box != nil {
		return box.current
	}
	return nil
}

// Waiting returns the number of packets for a node that are not yet in a batch.
func (s *Source) Waiting(to protocols.NodeID) int {
	if box := s.outboxes[to]; box != nil {
		return len(box.queue)
	}
	return 0
}

// Started notes that a frame of the current batch has gone on the air. The counter batch_us sums
// the times from the first such call to Acknowledge.
func (s *Source) Started(to protocols.NodeID) {
	if box := s.outboxes[to]; box != nil && box.current != nil && !box.sent {
		box.firstSent, box.sent = s.host.Now(), true
	}
}

// Acknowledge closes the batch with that id, and reports whether it was open.
func (s *Source) Acknowledge(to protocols.NodeID, id ID) bool {
	current := s.Current(to)
	if current == nil || current.ID != id {
		return false
	}
	box := s.outboxes[to]
	s.acknowledged.Add(1)
	if box.sent {
		s.packets.Add(len(current.Packets))
		s.microseconds.Add(int((s.host.Now() - box.firstSent).Microseconds()))
	}
	s.close(box)
	return true
}

// Abandon drops the batch that is open to a node, if there is one.
func (s *Source) Abandon(to protocols.NodeID, cause protocols.DropCause) {
	current := s.Current(to)
	if current == nil {
		return
	}
	for _, packet := range current.Packets {
		s.host.Drop(packet, cause)
	}
	s.abandoned.Add(1)
	s.close(s.outboxes[to])
}

func (s *Source) full() bool { return s.waiting >= s.host.Network().Queue }

func (s *Source) timeUp(box *outbox) {
	if box.current == nil {
		s.openIfDue(box)
		return
	}
	// Packets that have waited as long go too, or a queue would take many times GiveUp to clear.
	for len(box.queue) > 0 && s.host.Now()-box.queue[0].since >= s.settings.GiveUp {
		s.host.Drop(s.take(box, 1)[0], protocols.DropExpired)
	}
	s.Abandon(box.flow.To, protocols.DropExpired)
}

func (s *Source) close(box *outbox) {
	done := box.current
	box.current, box.sent = nil, false
	box.timer.Stop()
	s.closed(done)
	s.openIfDue(box)
}

func (s *Source) openIfDue(box *outbox) {
	if box.current != nil || len(box.queue) == 0 {
		return
	}
	now := s.host.Now()
	if left := box.queue[0].since + s.settings.Wait - now; left > 0 && len(box.queue) < s.settings.Batch && !s.full() {
		if !box.timer.Running() {
			box.timer.Set(left)
		}
		return
	}
	id := idAt(now) + box.lead
	if clockIsBehind := box.lastID-id < lifetimeIDs; clockIsBehind {
		id = box.lastID + 1
	}
	box.lastID = id
	box.current = &Batch{Flow: box.flow, ID: id, Packets: s.take(box, min(len(box.queue), s.settings.Batch))}
	box.timer.Set(s.settings.GiveUp)
	s.opened(box.current)
}

func (s *Source) take(box *outbox, n int) []protocols.Packet {
	packets := make([]protocols.Packet, n)
	for i := range packets {
		packets[i] = box.queue[i].packet
	}
	box.queue = slices.Delete(box.queue, 0, n)
	s.waiting -= n
	return packets
}
