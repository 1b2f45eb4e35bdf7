package linkem

import (
	"cmp"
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
	BlockAckRequest
	BlockAck
)

// Signal is one frame on the air. The frames of an aggregate share their Start and End.
type Signal struct {
	Kind  Kind
	Radio protocols.Radio
	// Frame has a type and a payload only for Data.
	Frame      protocols.Frame
	Start, End time.Duration
	Rate       protocols.Rate
	// Reserve is the frame's Duration field: how long its exchange lasts after End.
	Reserve time.Duration
	// Sequence numbers a radio's data frames, and Attempt the tries at each, both from 1. Under 802.11n
	// and ac each class and receiver has its own numbers. Attempt is 0 for a broadcast's copy on a cable.
	Sequence uint32
	Attempt  int
	Control  bool
	// Wired marks a frame that went down a cable instead.
	Wired bool
	// Gain is the share of its power that the sender used. Zero means all of it.
	Gain float32

	// Class is set under 802.11n and ac, for data, BlockAcks and their requests.
	Class protocols.Class
	// Subframes is how many data frames the transmission holds under those standards, and Subframe is
	// this one's place among them.
	Subframe, Subframes uint8
	// Held has a bit for each frame from Sequence on that a BlockAck confirms.
	Held uint64

	rate    phy.RateIndex
	ack     bool
	counted bool
	paths   []air.Path
}

// Size returns the frame's length on the air, in bytes.
func (s *Signal) Size() int {
	switch s.Kind {
	case Data:
		if s.Class != 0 {
			return len(s.Frame.Payload) + phy.DataOverhead + phy.QoSOverhead
		}
		return len(s.Frame.Payload) + phy.DataOverhead
	case BlockAckRequest:
		return phy.BlockAckRequestSize
	case BlockAck:
		return phy.BlockAckSize
	case RTS:
		return phy.RTSSize
	}
	return phy.ACKSize
}

func (s *Signal) wantsBlockAck() bool { return s.Subframes > 1 || s.Kind == BlockAckRequest }

// Reception is a frame's fate at one node within its range.
type Reception struct {
	Node protocols.NodeID
	Fate channel.Fate
	// Milliwatts is as in a [Reading].
	Milliwatts float32
}

// Observer is shown every frame as it ends, retries, ACKs and duplicates too. It may keep the
// payload, but neither of its arguments.
type Observer func(*Signal, []Reception)

// Observe adds an observer.
func (m *Medium) Observe(o Observer) { m.observers = append(m.observers, o) }

// Header returns the time from a signal's start to the first bit of its frame.
func (r *Radio) Header(kind Kind) time.Duration {
	if kind == Data {
		return r.phy().Header()
	}
	return r.phy().Preamble
}

// transmit puts a station's signal on the air, unless it is data of 802.11n or ac.
func (m *Medium) transmit(s *station, next phase) {
	signal := &s.signal
	m.stamp(signal, m.now, m.now+m.control.Airtime(signal.Size(), signal.Rate))
	m.hash(signal)
	m.radiate(s, next)
}

// radiate starts a station's signal at everyone whom it reaches.
func (m *Medium) radiate(s *station, next phase) {
	signal, b := &s.signal, s.band
	if s.front != nil {
		signal.paths = b.Fade(&s.front.fader, s.node, m.now, float64(cmp.Or(signal.Gain, 1)), signal.ack)
	} else {
		signal.paths = b.Paths(s.node, m.now)
	}
	s.phase, s.sentUntil = next, signal.End
	m.scheduleEnd(s.slot, signal.End)
	if s.spoilt = true; b.Rule != air.NS2 {
		s.locked = nil
	}
	m.sense(b, signal.paths)
	m.arrive(b, signal)
}

func (m *Medium) stamp(signal *Signal, start, end time.Duration) {
	signal.Start, signal.End = start, end
	signal.counted = start >= m.config.CountFrom && start < m.config.CountUntil
}

// endSignal takes a station's signal off the air, and settles its fate at every receiver.
func (m *Medium) endSignal(s *station) {
	signal, b := &s.signal, s.band
	stations, paths := b.stations, signal.paths
	// In a large mesh most stations are out of the cache. A loop without branches fetches many at once.
	for i := range paths {
		r := &stations[paths[i].To]
		r.energy -= paths[i].Energy
		r.power -= paths[i].Power
	}
	if s.front != nil {
		for _, path := range paths {
			if r := &stations[path.To]; r.locked != nil && r.locked != signal {
				r.front.disturb(m.now, r.power-r.lockedPower)
			}
		}
	}
	onlyReserves := m.onlyReserves(s)
	for i := 0; i < len(paths); i++ {
		if onlyReserves {
			if i += m.standBy(b, signal, paths[i:]); i == len(paths) {
				break
			}
		}
		m.depart(&stations[paths[i].To], s, &paths[i])
	}
	m.resumeAll(b, paths)
	if signal.Frame.To == protocols.Broadcast {
		m.crossWires(s)
	}
	if signal.Subframes > 0 {
		m.concludeFlight(s)
	} else {
		m.conclude(s, signal)
	}
}

// depart ends another's signal at a station.
func (m *Medium) depart(r, s *station, path *air.Path) {
	wasLocked := r.locked == &s.signal
	decoded := path.Link != nil && m.receive(r, s, path)
	if wasLocked {
		r.locked = nil
		if !r.frozen {
			m.freeze(r)
		}
	}
	if decoded {
		r.eifsUntil = 0
		m.accept(r, s)
	} else if wasLocked || r.band.Rule == air.NS2 {
		r.eifsUntil = m.now + m.standard.EIFS
	}
}

// onlyReserves reports whether a station's signal does no more than set the NAV of those who decode it
// and are not addressed.
func (m *Medium) onlyReserves(s *station) bool {
	signal := &s.signal
	passedUp := signal.Kind == Data && (signal.Frame.To == protocols.Broadcast || m.config.Overhear)
	return s.front == nil && s.edca == nil && signal.Kind != RTS && !passedUp
}

// standBy is depart for the commonest case by far: a signal that only reserves, at a bystander who has
// deferred to it. It stops at the first path that needs more, and returns how many it has settled.
func (m *Medium) standBy(b *band, signal *Signal, paths []air.Path) int {
	stations, counted := b.stations, signal.Kind == Data && signal.counted
	for i := range paths {
		path := &paths[i]
		r, link := &stations[path.To], path.Link
		if link == nil || !r.frozen || path.To == signal.Frame.To {
			return i
		}
		fate, wasLocked := channel.Received, r.locked == signal
		if r.down || !link.Sure(signal.rate) {
			fate = m.fateAt(r, signal, path)
		} else if !wasLocked || r.spoilt {
			fate = r.clash(signal)
		}
		if m.witness(r, path, fate); counted {
			link.Fates[fate]++
		}
		if fate == channel.Received {
			r.eifsUntil, r.nav = 0, max(r.nav, m.now+signal.Reserve)
		} else if wasLocked || b.Rule == air.NS2 {
			r.eifsUntil = m.now + m.standard.EIFS
		}
		if wasLocked {
			r.locked = nil
		}
	}
	return len(paths)
}

// receive settles what a station makes of another's signal, passes up any data, and reports whether
// it decoded a frame.
func (m *Medium) receive(r, s *station, path *air.Path) bool {
	signal := &s.signal
	if signal.Subframes > 0 {
		decoded := m.flightFates(r, s, path)
		if decoded != 0 {
			m.takeFlight(r, s, decoded, r.reading(signal, path))
		}
		return decoded != 0
	}
	fate := m.fateAt(r, signal, path)
	m.witness(r, path, fate)
	if signal.Kind == Data {
		if signal.counted {
			path.Link.Fates[fate]++
		}
		if fate == channel.Received && (signal.Frame.To == r.node || signal.Frame.To == protocols.Broadcast || m.config.Overhear) {
			m.passUp(r, s, signal, path.Link, r.reading(signal, path))
		}
	}
	return fate == channel.Received
}

func (s *station) reading(signal *Signal, path *air.Path) Reading {
	return Reading{signal.Rate, float64(path.Power) * s.band.Milliwatts}
}

func (m *Medium) fateAt(r *station, signal *Signal, path *air.Path) channel.Fate {
	switch link := path.Link; {
	case r.down:
		return channel.LostDown
	case r.front != nil && link.Reaches(signal.rate):
		return m.physicalFate(r, signal, path, m.whole(signal))
	case r.locked == signal && !r.spoilt || !link.Reaches(signal.rate):
		return r.band.Draw(link, signal.rate, signal.ack, m.now)
	}
	return r.clash(signal)
}

// clash returns the fate of a signal that another kept from a station.
func (s *station) clash(signal *Signal) channel.Fate {
	if s.sentUntil > signal.Start {
		return channel.LostToHalfDuplex
	}
	return channel.LostToCollision
}

// witness notes a frame's fate for the observers.
func (m *Medium) witness(r *station, path *air.Path, fate channel.Fate) {
	m.receptions = append(m.receptions, Reception{r.node, fate, float32(float64(path.Power) * r.band.Milliwatts)})
}

// conclude counts a frame that has ended, and shows it to the observers.
func (m *Medium) conclude(s *station, signal *Signal) {
	if signal.counted {
		s.tally.count(signal)
	}
	for _, observe := range m.observers {
		observe(signal, m.receptions)
	}
	if signal.Subframe+1 >= signal.Subframes {
		m.receptions = m.receptions[:0]
	}
}
