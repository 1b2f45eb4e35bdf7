// Package linkem is the medium: a discrete-event model of 802.11, from its distributed coordination
// function to aggregation, on its own timeline. It has no socket and no clock. Its owner moves time with
// [Medium.Next] and [Medium.Step], and passes on what radios offer.
package linkem

import (
	"cmp"
	"time"

	"meshemu/internal/calendar"
	"meshemu/internal/rng"
	"meshemu/linkem/channel"
	"meshemu/linkem/internal/air"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
	"meshemu/topologies"
)

// Config describes a medium. It is plain data, and its settings must have been through [Resolve].
type Config struct {
	Seed     uint64
	Topology *topologies.Topology
	Channel  channel.Settings
	Radio    Radio
	// Overhear passes on unicast frames to those who decode them but are not addressed.
	Overhear bool
	// CablePorts makes each wired link an interface of its own, which carries no frame of the radios.
	// A node's are numbered like radios, after those, in the order of the topology's links.
	CablePorts bool
	// Frames are counted if they start at or after CountFrom, and before CountUntil.
	CountFrom, CountUntil time.Duration
}

// Nodes is told what the radios have to say. Its methods must not call the medium, or keep an outcome.
type Nodes interface {
	Started(node protocols.NodeID, radio protocols.Radio, token uint32)
	Received(node protocols.NodeID, radio protocols.Radio, frame protocols.Frame, reading Reading)
	Finished(node protocols.NodeID, radio protocols.Radio, outcome *Outcome)
}

// Medium is the air and every radio in it.
type Medium struct {
	config   Config
	nodes    Nodes
	standard *phy.Standard
	// control is the standard of ACKs and the like, and controlRates has their rate for each of a data frame's that is as robust.
	control      *phy.Standard
	controlRates [phy.MaxRates]protocols.Rate
	adapts       bool
	difs         time.Duration
	rate         phy.RateIndex
	// responses holds, for each rate of a frame, the rate and length of its ACK.
	responses [phy.MaxRates]response

	bands []band
	// cablesOf holds each node's cables, unless the mesh has none. onCable is the latest signal on one.
	cables     []*cable
	cablesOf   [][]*cable
	onCable    Signal
	firstCable int
	// agenda has a slot for each station, and if there are wires a second one for each. From
	// firstCable on it has two for each cable.
	agenda *calendar.Calendar
	now    time.Duration
	digest digest

	observers []Observer
	follower  Observer
	// receptions holds the fates of the signal that is ending, and mixed those that differ among its frames.
	receptions []Reception
	mixed      []mixedFates
	// witnessAll means that more than its addressee's fate is wanted. whole is its span under the
	// physical rule, and spans holds those of its frames.
	witnessAll bool
	whole      span
	spans      []span
}

// band is one channel and the radios that are tuned to it, by node.
type band struct {
	*air.Air
	stations []station
}

type response struct {
	rate phy.RateIndex
	// airtime is an ACK's or a CTS's.
	airtime, blockAck time.Duration
}

// New returns a silent medium at time zero.
func New(config Config, nodes Nodes) *Medium {
	standard, size := config.Radio.phy(), len(config.Topology.Nodes)
	m := &Medium{
		config: config, nodes: nodes, standard: standard, difs: standard.DIFS(),
		bands:   make([]band, len(config.Radio.Channels)),
		control: standard.Control(), adapts: config.Radio.adapts(), rate: config.Radio.rateIn(standard),
	}
	m.digest.sum.Reset()
	m.controlRates[0] = standard.Basic[0]
	for i := range standard.Rates {
		answer := cmp.Or(config.Radio.AckRate, standard.Answer(phy.RateIndex(i)))
		index := standard.AsRobust(answer)
		m.controlRates[index] = answer
		m.responses[i] = response{index, m.control.Airtime(phy.ACKSize, answer), m.control.Airtime(phy.BlockAckSize, answer)}
	}
	slots := m.stationCount()
	for radio := range m.bands {
		b := &m.bands[radio]
		b.Air = air.New(config.Channel, standard, config.Topology, config.Seed, protocols.Radio(radio))
		b.stations = make([]station, size)
		for node := range b.stations {
			m.equip(b, protocols.NodeID(node), protocols.Radio(radio))
			if len(b.Wires(protocols.NodeID(node))) > 0 {
				slots = 2 * m.stationCount()
			}
		}
	}
	m.digest.brief = standard.IsHT() || m.bands[0].Rule == air.Physical
	m.agenda = calendar.New(m.layCables(slots))
	return m
}

func (m *Medium) equip(b *band, node protocols.NodeID, radio protocols.Radio) {
	s, seed := &b.stations[node], m.config.Seed
	*s = station{
		node: node, radio: radio, slot: int32(int(radio)*len(b.stations) + int(node)), band: b,
		transmitter: &transmitter{window: m.standard.CWMin, draws: rng.New(seed, "backoff", int(node), int(radio))},
	}
	if m.standard.IsHT() {
		s.edca = newEDCA()
	}
	if b.Rule == air.Physical {
		s.front = &frontEnd{errors: rng.New(seed, "bit errors", int(node), int(radio)), fader: b.NewFader(node)}
	}
}

func (m *Medium) stationCount() int { return len(m.bands) * len(m.config.Topology.Nodes) }

// Within an instant, frames end before anything else happens, and then stations act in order of
// radio and node. The agenda holds twice the time, with the low bit set for what is not an end.
func (m *Medium) scheduleEnd(slot int, at time.Duration) { m.agenda.Set(slot, at<<1) }
func (m *Medium) schedule(slot int, at time.Duration)    { m.agenda.Set(slot, at<<1|1) }

// Now returns the time of the latest step or offer.
func (m *Medium) Now() time.Duration { return m.now }

// Next returns when the medium next has something to do, or Never.
func (m *Medium) Next() time.Duration {
	_, due := m.agenda.First()
	return timeOf(due)
}

func timeOf(due time.Duration) time.Duration {
	if due == Never {
		return Never
	}
	return due >> 1
}

// Step does everything that is due at an instant, which must not be later than Next, and returns Next.
func (m *Medium) Step(now time.Duration) time.Duration {
	m.now = now
	size := len(m.config.Topology.Nodes)
	for {
		slot, due := m.agenda.First()
		if due>>1 > now {
			return timeOf(due)
		}
		m.agenda.Clear(slot)
		radio, node := 0, slot
		if slot >= size {
			radio, node = slot/size, slot%size
		}
		switch {
		case radio < len(m.bands):
			m.act(&m.bands[radio].stations[node])
		case slot < m.firstCable:
			m.endOnWire(&m.bands[radio-len(m.bands)].stations[node])
		default:
			m.actOnCable(slot - m.firstCable)
		}
	}
}

// Offer sets the next frame of one of a node's radios. now must lie between Now and Next.
func (m *Medium) Offer(now time.Duration, node protocols.NodeID, offer *Offer) {
	m.now = max(m.now, now)
	if int(offer.Radio) >= len(m.bands) {
		m.offerToPort(node, offer)
		return
	}
	switch s, c := &m.bands[offer.Radio].stations[node], m.cableFor(node, offer); {
	case s.down:
	case offer.Queued && c != nil:
		m.load(c, carried{from: s, offer: *offer})
	case offer.Queued:
		m.enqueue(s, offer)
	case offer.After != s.lastStarted:
	case s.edca != nil:
		before := s.work()
		m.setWaiting(s, offer, c)
		m.workChanged(s, before)
	default:
		hadWork := s.hasWork()
		if m.setWaiting(s, offer, c); m.startOnWire(s) || hadWork == s.hasWork() {
			return
		}
		if !hadWork {
			m.joinContention(s)
		}
		m.planAccess(s)
	}
}

// setWaiting replaces a station's waiting frame with one for the air, or for a cable unless that is nil.
func (m *Medium) setWaiting(s *station, offer *Offer, c *cable) {
	s.waiting, s.forCable = *offer, c
	if s.holds &^= waitingForAir; !offer.Withdraw && c == nil {
		s.holds |= waitingForAir
	}
	s.waiting.Frame.From = s.node
	if c != nil {
		m.feed(c, s)
	}
}
