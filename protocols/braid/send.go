package braid

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

const (
	// maxTries is the most frames that a node spends on a packet in one round.
	maxTries = 24
	// quickAttempts is the most attempts at one of them, where other neighbours could overhear the next.
	quickAttempts = 3
	// unicastPremium is the transmissions that a light flow will spend on a hop to have it acknowledged at once.
	unicastPremium = 4
	// hurriedPatience is the turns for which a light flow waits for reports.
	hurriedPatience = 3
	// tolerableDoubt is the chance that a nearer node has a packet, below which it is sent without waiting.
	tolerableDoubt = 0.15
)

// patient reports whether the flow's packets go by broadcast, and wait for reports. That saves air, and costs time.
func (f *flow) patient() bool {
	return f.opportunistic && (!f.Hurry || f.bulk() || !f.urgent && f.host.Now() < f.crowdedUntil)
}

// data offers a frame of the oldest packets that are ready.
func (f *flow) data(radio protocols.Radio) (protocols.Transmission, bool) {
	if len(f.held) == 0 {
		return protocols.Transmission{}, false
	}
	f.plan()
	patient, r := f.patient(), &f.routes[radio]
	if !f.suits(radio, patient) || patient && (!f.reached(max(f.radios[radio].resumeAt, f.radios[radio].quietUntil)) || f.pressed(r)) {
		return protocols.Transmission{}, false
	}
	packets := f.pick(radio, patient)
	if len(packets) == 0 {
		return protocols.Transmission{}, false
	}
	f.radios[radio].offered = packets
	var over *link
	to := protocols.Broadcast
	// After a failure the neighbour may have the packet after all, and any other that hears it will do.
	if !patient && (!f.opportunistic || packets[0].tries == 0 && r.next.unicast < r.sum.cost()+unicastPremium) {
		over = r.next.link
		to = over.to
	}
	t := f.transmission(kindFlow, radio, to, packets)
	started, finished := t.Started, t.Finished
	t.Started = func() {
		f.launch(radio, packets, over == nil)
		started()
	}
	t.Finished = func(outcome protocols.Outcome) {
		finished(outcome)
		f.land(packets, over, outcome)
	}
	return t, true
}

// pressed reports whether the forwarders have so much to send that more would only take the air from them.
func (f *flow) pressed(r *route) bool {
	if f.Backlog == 0 {
		return false
	}
	var waiting float64
	for _, c := range r.forwarders {
		if c.backlog > 0 && !f.reached(c.heardAt+f.turns(2*f.Patience)) {
			waiting += float64(c.share * float64(c.backlog))
		}
	}
	return waiting > float64(f.Backlog*f.network.Radios)*r.sum.reached
}

func (f *flow) pick(radio protocols.Radio, patient bool) (packets []*packet) {
	room, window := f.Frame-maxHeader, uint32(maxWindow)
	if f.source != nil {
		window = f.window()
	}
	for _, p := range f.held {
		if p.unsent && p.number-f.base >= window {
			break
		}
		if p.flying > 0 || p.tries >= maxTries || !f.due(p) || f.offeredElsewhere(p, radio) {
			continue
		}
		if len(packets) > 0 && room < placeLen+len(p.bytes) {
			// A later piece may fit. Under unicast it would only overtake this one.
			if patient && room > leastPiece {
				continue
			}
			break
		}
		if f.opportunistic && !p.unsent && !p.owed && !f.ripe(p, &f.routes[radio]) {
			continue
		}
		packets, room = append(packets, p), room-placeLen-len(p.bytes)
	}
	return packets
}

func (f *flow) offeredElsewhere(p *packet, radio protocols.Radio) bool {
	for i := range f.radios {
		if i != int(radio) && slices.Contains(f.radios[i].offered, p) {
			return true
		}
	}
	return false
}

// ripe reports whether the nearer nodes that may have heard a packet have had their say, or their chance.
func (f *flow) ripe(p *packet, r *route) bool {
	g, missed := f.state.Graph(), 1.0
	for i := range r.forwarders {
		c := &r.forwarders[i]
		if c.heardAt > p.airedAt {
			continue
		}
		if p.airedBy == f.id {
			missed *= 1 - c.delivery
		} else {
			link, _ := g.Link(p.airedBy, c.id, c.link.radio)
			missed *= 1 - link.Delivery
		}
	}
	patience := f.Patience
	if !f.patient() {
		patience = min(patience, hurriedPatience)
	}
	return 1-missed < tolerableDoubt || f.reached(p.airedAt+f.turns(patience))
}

func (f *flow) launch(radio protocols.Radio, packets []*packet, broadcast bool) {
	f.radios[radio].offered = nil
	if broadcast && f.patient() {
		f.paced(radio, packets[0].tries > 0)
	}
	for _, p := range packets {
		if p.unsent {
			p.takenAt = f.host.Now()
			f.source.release(p)
		}
		if p.tries > 0 {
			f.repeats.Add(1)
		}
		p.owed, p.tries, p.flying = false, p.tries+1, p.flying+1
	}
	if broadcast {
		for _, c := range f.routes[radio].forwarders {
			c.ignored++
		}
	}
	if len(f.radios) > 1 {
		f.revise()
	}
}

// land takes the outcome of a frame, which went over a link, or by broadcast if that is nil.
func (f *flow) land(packets []*packet, over *link, outcome protocols.Outcome) {
	now := f.host.Now()
	for _, p := range packets {
		p.flying, p.airedAt, p.airedBy = p.flying-1, now, f.id
		if outcome.Acknowledged {
			p.handedTo, p.handedIn = over.to, f.round
			move(p, &f.held, &f.handed)
		}
	}
	if over == nil {
		f.wake()
		return
	}
	over.sent(now, outcome)
	if next := f.peer(over.to); outcome.Acknowledged {
		next.ignored = 0
	} else if now > over.failedAt {
		// The frames of an aggregate fail as one.
		over.failedAt = now
		next.ignored += float64(outcome.Attempts)
		f.plannedAt = never
		f.revise()
	}
}

// transmission puts the node's report on the flow in a frame, with any packets.
func (f *flow) transmission(kind wire.Kind, radio protocols.Radio, to protocols.NodeID, packets []*packet) protocols.Transmission {
	r, broadcast := &f.radios[radio], to == protocols.Broadcast
	m := message{flow: f.flowID, bulk: f.bulk(), count: r.count, round: f.round, base: f.base, cost: f.planned}
	announced := m.cost
	var attempts int
	var told []*link
	var retold []*peer
	if f.opportunistic {
		// Another neighbour is a better bet than the long backoffs of the last attempts.
		attempts = min(quickAttempts, f.network.Attempts)
		m.claims, m.backlog = f.claims(), uint8(min(f.backlog(), 255))
		told, m.readings = f.readings()
		if f.Hearsay {
			retold, m.hearsay = f.hearsay()
		}
	}
	for _, p := range packets {
		m.packets = append(m.packets, p.piece)
	}
	return protocols.Transmission{
		Frame: m.frame(kind, to), Control: len(packets) == 0, Attempts: attempts,
		Started: func() {
			now := f.host.Now()
			f.news, f.servedAt, f.cost = 0, now, announced
			f.cover()
			for _, l := range told {
				l.reportedAt = now
			}
			for _, p := range retold {
				p.retold = true
			}
			if r.started(now); broadcast {
				r.count++
			}
			if len(f.radios) > 1 {
				f.revise()
			}
		},
		Finished: func(protocols.Outcome) { r.freeAt = f.host.Now() },
	}
}
