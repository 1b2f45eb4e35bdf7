package cope

import (
	"math"
	"slices"
	"time"

	"meshemu/protocols"
)

const (
	// retransmitFor is how long after its first frame a packet may be queued again.
	retransmitFor = 5 * time.Second
	never         = time.Duration(math.MaxInt64)
)

// flight is a packet that has left in a coded frame, and that its next hop has yet to acknowledge.
type flight struct {
	*entry
	// deadline is never while the radio still has the frame, and once the packet is queued again.
	deadline time.Duration
	// again is the packet's place in the queue after the deadline has passed.
	again *entry
}

// roundTrip estimates how long a neighbour takes to acknowledge, in the manner of RFC 6298.
type roundTrip struct{ mean, deviation time.Duration }

func (r *roundTrip) add(sample time.Duration) {
	if r.mean == 0 {
		r.mean, r.deviation = sample, sample/2
		return
	}
	r.deviation += ((sample - r.mean).Abs() - r.deviation) / 4
	r.mean += (sample - r.mean) / 8
}

// patience returns T_a. It allows for a neighbour with no data to send, which waits for feedback.
func (r *roundTrip) patience(feedback time.Duration) time.Duration {
	return min(max(r.mean+4*r.deviation, feedback)+feedback, retransmitFor/2)
}

// launch starts to track the packets of a coded frame.
func (l *Layer) launch(chosen []*entry) []*flight {
	flights := make([]*flight, len(chosen))
	for i, e := range chosen {
		flights[i] = &flight{entry: e, deadline: never}
	}
	l.unacknowledged = append(slices.DeleteFunc(l.unacknowledged, (*flight).superseded), flights...)
	return flights
}

// superseded reports whether the packet has been sent again since.
func (f *flight) superseded() bool { return f.again != nil && !f.again.Waiting() }

// await sets the deadlines of a frame's packets, once the radio has finished with it.
func (l *Layer) await(flights []*flight) {
	for _, f := range flights {
		f.deadline = l.host.Now() + l.neighbour(f.Note.next).roundTrip.patience(l.parameters.Feedback)
	}
	l.armTimeout()
}

func (l *Layer) armTimeout() {
	earliest := never
	for _, f := range l.unacknowledged {
		earliest = min(earliest, f.deadline)
	}
	if earliest != never {
		l.timeout.Set(earliest - l.host.Now())
	}
}

// acknowledged takes a neighbour's acknowledgements. A late one withdraws the retransmission.
func (l *Layer) acknowledged(from protocols.NodeID, acks []run) {
	if len(acks) == 0 {
		return
	}
	l.unacknowledged = slices.DeleteFunc(l.unacknowledged, func(f *flight) bool {
		t := &f.Note
		if t.next != from || !slices.ContainsFunc(acks, func(r run) bool { return r.has(t.id) }) {
			return false
		}
		if t.sends == 1 && !f.superseded() {
			l.neighbour(from).roundTrip.add(l.host.Now() - t.firstSent)
		}
		if f.again != nil && f.again.Waiting() {
			l.remove(f.again)
			l.host.Revise(radio)
		}
		return true
	})
}

// retransmit returns overdue packets to the head of the queue, or gives up on them.
func (l *Layer) retransmit() {
	now := l.host.Now()
	// Backwards, so that the oldest ends up at the head.
	for i, f := range slices.Backward(l.unacknowledged) {
		if f.deadline > now {
			continue
		}
		f.deadline = never
		if f.Note.sends > l.parameters.Retransmissions || now-f.Note.firstSent > retransmitFor {
			l.host.Drop(f.Packet, protocols.DropRetryLimit)
		} else {
			f.again = l.queue.PushFront(f.Packet, f.Note)
		}
		if f.again == nil {
			l.unacknowledged = slices.Delete(l.unacknowledged, i, i+1)
		} else {
			l.Observer.Resized(l.queue.Len())
			l.refresh()
		}
	}
	l.armTimeout()
}
