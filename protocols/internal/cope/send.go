package cope

import (
	"slices"

	"meshemu/protocols"
)

// smallPacket is the size up to which a packet is in the small virtual queue of its next hop.
const smallPacket = 100

// Pull offers the head of the queue, XORed with whatever can go with it. It never waits for a partner.
func (l *Layer) Pull(r protocols.Radio) (protocols.Transmission, bool) {
	if t, ok := l.links.Pull(r); ok || r != radio {
		return t, ok
	}
	l.reroute()
	head := l.queue.Head()
	if head == nil && !l.feedbackDue {
		return protocols.Transmission{}, false
	}
	m := &message{acks: l.acks.peek(maxAcks), reports: l.reports.peek(maxReports)}
	if head == nil {
		w := m.encode(nil)
		return protocols.Transmission{Frame: w.To(protocols.Broadcast), Control: true, Started: func() {
			l.count.feedbackFrames.Add(1)
			l.feedbackSent(m)
		}}, true
	}
	return l.offer(m, l.combine(head)), true
}

func (l *Layer) offer(m *message, chosen []*entry) protocols.Transmission {
	packets := make([]protocols.Packet, len(chosen))
	for i, e := range chosen {
		m.natives, packets[i] = append(m.natives, e.Note.native), e.Packet
	}
	w := m.encode(packets)
	// Pseudo-broadcast: the first next hop acknowledges the frame, and the others overhear it.
	t := protocols.Transmission{Frame: w.To(m.natives[0].next)}
	if len(chosen) == 1 {
		t.Started = func() { l.started(m, chosen) }
		t.Finished = func(outcome protocols.Outcome) {
			if l.links.Sent(radio, m.natives[0].next, outcome); !outcome.Acknowledged {
				l.host.Drop(packets[0], protocols.DropRetryLimit)
			}
		}
		return t
	}
	var flights []*flight
	t.Started = func() {
		l.started(m, chosen)
		flights = l.launch(chosen)
	}
	t.Finished = func(outcome protocols.Outcome) {
		l.links.Sent(radio, m.natives[0].next, outcome)
		l.await(flights)
	}
	return t
}

func (l *Layer) started(m *message, chosen []*entry) {
	now, coded := l.host.Now(), len(chosen) > 1
	for i, e := range chosen {
		t := &e.Note
		// The packet may have been rerouted since this frame was built.
		t.native = m.natives[i]
		if t.sends++; t.sends == 1 {
			t.firstSent = now
			l.Observer.Sent(t.flow, coded)
		} else {
			l.count.retransmits.Add(1)
		}
		l.remove(e)
		l.pool.Put(t.id.key(), e.Packet, now)
	}
	l.count.natives.Add(len(chosen))
	l.count.frames.Add(1)
	if coded {
		l.count.codedNatives.Add(len(chosen))
		l.count.codedFrames.Add(1)
	}
	l.feedbackSent(m)
}

// oweFeedback makes sure that new acknowledgements and reports leave in time.
func (l *Layer) oweFeedback() {
	if !l.feedbackDue && !l.feedback.Running() {
		l.feedback.Set(l.parameters.Feedback)
	}
}

func (l *Layer) feedbackSent(m *message) {
	l.acks.sent(m.acks)
	l.reports.sent(m.reports)
	l.settleFeedback()
}

// settleFeedback calls off the feedback frame if there is nothing new to put in it.
func (l *Layer) settleFeedback() {
	if !l.acks.hasNews() && !l.reports.hasNews() {
		l.feedbackDue = false
		l.feedback.Stop()
	}
}

// combine picks the packets of a frame: the head, and each head of a virtual queue that leaves
// every next hop likely enough to decode.
func (l *Layer) combine(head *entry) []*entry {
	chosen := []*entry{head}
	if !l.mayCode(head) {
		return chosen
	}
	// decodes holds the chance that each chosen packet's next hop has all the others.
	decodes := [maxNatives]float64{1}
	for _, e := range l.candidates(head) {
		if len(chosen) == maxNatives {
			break
		}
		if !l.mayCode(e) || slices.ContainsFunc(chosen, func(c *entry) bool { return c.Note.next == e.Note.next }) {
			continue
		}
		trial, last := decodes, len(chosen)
		trial[last] = 1
		for i, c := range chosen {
			trial[i] *= l.holds(c.Note.next, &e.Note)
			trial[last] *= l.holds(e.Note.next, &c.Note)
		}
		if slices.Min(trial[:last+1]) >= l.parameters.Threshold {
			chosen, decodes = append(chosen, e), trial
		}
	}
	return chosen
}

// mayCode keeps a packet's last retransmission uncoded, so that no wrong guess can lose it.
func (l *Layer) mayCode(e *entry) bool {
	return e.Note.sends < max(l.parameters.Retransmissions, 1)
}

// candidates returns the heads of the other next hops' virtual queues: those of the head's own size
// first, and each size in random order. A virtual queue is a next hop's packets of one size.
func (l *Layer) candidates(head *entry) []*entry {
	var alike, unlike []*entry
	for e := range l.queue.All() {
		heads := &alike
		if (len(e.Packet) <= smallPacket) != (len(head.Packet) <= smallPacket) {
			heads = &unlike
		}
		if next := e.Note.next; next != head.Note.next && !slices.ContainsFunc(*heads, func(h *entry) bool { return h.Note.next == next }) {
			*heads = append(*heads, e)
		}
	}
	for _, heads := range [][]*entry{alike, unlike} {
		l.host.Rand().Shuffle(len(heads), func(i, j int) { heads[i], heads[j] = heads[j], heads[i] })
	}
	return append(alike, unlike...)
}
