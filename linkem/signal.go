package linkem

import (
	"time"

	"meshemu/linkem/channel"
	"meshemu/linkem/internal/air"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
)

// Kind is the type of an 802.11 frame.
type Kind uint8

// The kinds of frame.
const (
	Data Kind = iota
	ACK
	RTS
	CTS
)

// Signal is one frame on the air.
type Signal struct {
	Kind  Kind
	Radio protocols.Radio
	// Frame has a type and a payload only for Data.
	Frame      protocols.Frame
	Start, End time.Duration
	Rate       protocols.Rate
	// Reserve is the frame's Duration field: how long its exchange lasts after End.
	Reserve time.Duration
	// Sequence numbers a radio's data frames, and Attempt the tries at each, both from 1.
	Sequence uint32
	Attempt  int
	Control  bool
	// Wired marks a frame that went down a cable instead.
	Wired bool

	rate    phy.RateIndex
	ack     bool
	counted bool
	paths   []air.Path
}

// Size returns the frame's length on the air, in bytes.
func (s *Signal) Size() int {
	switch s.Kind {
	case Data:
		return len(s.Frame.Payload) + phy.DataOverhead
	case RTS:
		return phy.RTSSize
	}
	return phy.ACKSize
}

// Reception is a frame's fate at one node within its range.
type Reception struct {
	Node protocols.NodeID
	Fate channel.Fate
}

// Observer is shown every frame as it ends, retries, ACKs and duplicates too. It may keep the
// payload, but neither of its arguments.
type Observer func(*Signal, []Reception)

// Observe adds an observer.
func (m *Medium) Observe(o Observer) { m.observers = append(m.observers, o) }

// transmit puts a station's signal on the air.
func (m *Medium) transmit(s *station, next phase) {
	signal, b := &s.signal, s.band
	signal.Rate = m.standard.Rates[signal.rate]
	m.stamp(signal, m.now, m.now+m.standard.Airtime(signal.Size(), signal.Rate))
	signal.paths = b.Paths(s.node, m.now)
	s.phase, s.sentUntil = next, signal.End
	m.scheduleEnd(s.slot, signal.End)
	if s.spoilt = true; b.Rule != air.NS2 {
		s.locked = nil
	}
	for _, path := range signal.paths { // See endSignal.
		b.stations[path.To].energy += path.Energy
	}
	for i := range signal.paths {
		path := &signal.paths[i]
		r := &b.stations[path.To]
		if !r.frozen && r.energy >= b.SenseThreshold {
			m.freeze(r)
		}
		switch b.Rule {
		case air.Overlap:
			m.arriveOverlap(r, signal, path)
		case air.NS2:
			m.arriveNS2(r, signal, path)
		case air.Additive:
			m.arriveAdditive(r, signal, path)
		}
		r.power += path.Power
	}
}

func (m *Medium) stamp(signal *Signal, start, end time.Duration) {
	signal.Start, signal.End = start, end
	signal.counted = start >= m.config.CountFrom && start < m.config.CountUntil
	m.hash(signal)
}

// endSignal takes a station's signal off the air, and settles its fate at every receiver.
func (m *Medium) endSignal(s *station) {
	signal, b := &s.signal, s.band
	// In a large mesh most stations are out of the cache. A loop without branches fetches many at once.
	for _, path := range signal.paths {
		r := &b.stations[path.To]
		r.energy -= path.Energy
		r.power -= path.Power
	}
	for i := range signal.paths {
		path := &signal.paths[i]
		r := &b.stations[path.To]
		wasLocked := r.locked == signal
		fate := channel.LostToCollision
		if path.Link != nil {
			fate = m.fateAt(r, signal, path.Link)
			m.record(signal, path.Link, fate)
		}
		if wasLocked {
			r.locked = nil
			if !r.frozen {
				m.freeze(r)
			}
		}
		if fate == channel.Received {
			r.eifsUntil = 0
			m.accept(r, s, path.Link)
		} else if wasLocked || b.Rule == air.NS2 {
			r.eifsUntil = m.now + m.standard.EIFS
		}
		m.resume(r, b.SenseThreshold)
	}
	if signal.Frame.To == protocols.Broadcast {
		for _, wire := range b.Wires(s.node) {
			m.crossWire(s, signal, wire)
		}
	}
	m.conclude(s, signal)
}

func (m *Medium) fateAt(r *station, signal *Signal, link *air.Link) channel.Fate {
	switch {
	case r.down:
		return channel.LostDown
	case r.locked == signal && !r.spoilt || !link.Reaches(signal.rate):
		return r.band.Draw(link, signal.rate, signal.ack, m.now)
	case r.sentUntil > signal.Start:
		return channel.LostToHalfDuplex
	}
	return channel.LostToCollision
}

func (m *Medium) record(signal *Signal, link *air.Link, fate channel.Fate) {
	if signal.counted && signal.Kind == Data {
		link.Fates[fate]++
	}
	if m.observers != nil {
		m.receptions = append(m.receptions, Reception{link.To, fate})
	}
}

// conclude counts a frame that has ended, and shows it to the observers.
func (m *Medium) conclude(s *station, signal *Signal) {
	if signal.counted {
		s.tally.count(signal)
	}
	for _, observe := range m.observers {
		observe(signal, m.receptions)
	}
	m.receptions = m.receptions[:0]
}
