// Package linkem is the medium: a discrete-event model of the 802.11 distributed coordination
// function, on its own timeline. It has no socket and no clock. Its owner moves time with
// [Medium.Next] and [Medium.Step], and passes on what radios offer.
package linkem

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/cespare/xxhash/v2"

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
	// Frames are counted if they start at or after CountFrom, and before CountUntil.
	CountFrom, CountUntil time.Duration
}

// Nodes is told what the radios have to say. Its methods must not call the medium.
type Nodes interface {
	Started(node protocols.NodeID, radio protocols.Radio, token uint32)
	Received(node protocols.NodeID, radio protocols.Radio, frame protocols.Frame, reading Reading)
	Finished(node protocols.NodeID, radio protocols.Radio, outcome Outcome)
}

// Medium is the air and every radio in it.
type Medium struct {
	config   Config
	nodes    Nodes
	standard *phy.Standard
	difs     time.Duration
	rate     phy.RateIndex
	// responses holds, for each rate of a frame, the rate and length of its ACK.
	responses [phy.MaxRates]response

	bands []band
	// agenda has a slot for each station, and if there are wires a second one for each.
	agenda *calendar.Calendar
	now    time.Duration
	digest *xxhash.Digest

	observers  []Observer
	receptions []Reception
}

// band is one channel and the radios that are tuned to it, by node.
type band struct {
	*air.Air
	stations []station
}

type response struct {
	rate    phy.RateIndex
	airtime time.Duration
}

// New returns a silent medium at time zero.
func New(config Config, nodes Nodes) *Medium {
	standard, size := config.Radio.phy(), len(config.Topology.Nodes)
	m := &Medium{
		config: config, nodes: nodes, standard: standard, difs: standard.DIFS(),
		bands: make([]band, len(config.Radio.Channels)), digest: xxhash.New(),
	}
	m.rate, _ = standard.Index(config.Radio.Rate)
	for i, rate := range standard.Rates {
		answer := config.Radio.AckRate
		if answer == 0 {
			answer = standard.ResponseRate(rate)
		}
		index, _ := standard.Index(answer)
		m.responses[i] = response{index, standard.Airtime(phy.ACKSize, answer)}
	}
	slots := m.stationCount()
	for radio := range m.bands {
		b := &m.bands[radio]
		b.Air = air.New(config.Channel, standard, config.Topology, config.Seed, protocols.Radio(radio))
		b.stations = make([]station, size)
		for node := range b.stations {
			b.stations[node] = station{
				node: protocols.NodeID(node), radio: protocols.Radio(radio), slot: radio*size + node, band: b,
				window: standard.CWMin, draws: rng.New(config.Seed, "backoff", node, radio),
			}
			if len(b.Wires(protocols.NodeID(node))) > 0 {
				slots = 2 * m.stationCount()
			}
		}
	}
	m.agenda = calendar.New(slots)
	return m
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
	if _, due := m.agenda.First(); due != Never {
		return due >> 1
	}
	return Never
}

// Step does everything that is due at an instant, which must not be later than Next.
func (m *Medium) Step(now time.Duration) {
	m.now = now
	size := len(m.config.Topology.Nodes)
	for {
		slot, due := m.agenda.First()
		if due>>1 > now {
			return
		}
		m.agenda.Clear(slot)
		radio, node := 0, slot
		if slot >= size {
			radio, node = slot/size, slot%size
		}
		if radio >= len(m.bands) {
			m.endOnWire(&m.bands[radio-len(m.bands)].stations[node])
		} else {
			m.act(&m.bands[radio].stations[node])
		}
	}
}

// Offer sets the next frame of one of a node's radios. now must lie between Now and Next.
func (m *Medium) Offer(now time.Duration, node protocols.NodeID, offer *Offer) {
	m.now = max(m.now, now)
	s := &m.bands[offer.Radio].stations[node]
	if s.down || offer.After != s.lastStarted {
		return
	}
	hadWork := s.hasWork()
	s.waiting, s.hasWaiting = *offer, !offer.Withdraw
	s.waiting.Frame.From = node
	if m.startOnWire(s) || hadWork == s.hasWork() {
		return
	}
	if !hadWork {
		m.joinContention(s)
	}
	m.planAccess(s)
}

// SetPower stops or restarts a node's radios. Frames that they hold are lost; one on the air ends first.
func (m *Medium) SetPower(node protocols.NodeID, on bool) {
	for radio := range m.bands {
		s := &m.bands[radio].stations[node]
		if s.down = !on; s.down {
			s.hasWaiting, s.current.abandoned = false, true
			if s.current.active && !s.current.wired && !s.inExchange() {
				m.finish(s, false)
			}
			m.planAccess(s)
		}
	}
}

// AlterLink cuts one direction of a link on every channel, or gives it a delivery in place of its
// own, or with neither restores it. It reports false if there is no such link.
func (m *Medium) AlterLink(from, to protocols.NodeID, cut bool, delivery *float64) bool {
	for radio := range m.bands {
		if !m.bands[radio].Alter(from, to, cut, delivery) {
			return false
		}
	}
	return true
}

// Digest returns a hash of the time, sender and bytes of every frame so far.
func (m *Medium) Digest() string { return fmt.Sprintf("%016x", m.digest.Sum64()) }

func (m *Medium) hash(signal *Signal) {
	var head [20]byte
	binary.BigEndian.PutUint64(head[:], uint64(signal.Start))
	binary.BigEndian.PutUint16(head[8:], uint16(signal.Frame.From))
	binary.BigEndian.PutUint16(head[10:], uint16(signal.Frame.To))
	binary.BigEndian.PutUint16(head[12:], uint16(signal.Frame.Type))
	binary.BigEndian.PutUint16(head[14:], uint16(len(signal.Frame.Payload)))
	head[16], head[17], head[18] = byte(signal.Radio), byte(signal.Kind), byte(signal.rate)
	_, _ = m.digest.Write(head[:])
	_, _ = m.digest.Write(signal.Frame.Payload)
}
