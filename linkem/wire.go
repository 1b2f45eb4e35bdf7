package linkem

import (
	"time"

	"meshemu/linkem/channel"
	"meshemu/linkem/internal/air"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
)

// wireRate is the speed of a cable or a tunnel. It is finite so that a saturating flow is too.
const wireRate = 100 * protocols.Mbps

func (s *station) wireTo(node protocols.NodeID) *air.Link {
	for _, wire := range s.band.Wires(s.node) {
		if wire.To == node {
			return wire
		}
	}
	return nil
}

// startOnWire sends the waiting frame without contending, if it is for the other end of a wire.
func (m *Medium) startOnWire(s *station) bool {
	if s.current.active || !s.hasWaiting || s.wireTo(s.waiting.Frame.To) == nil {
		return false
	}
	m.begin(s)
	s.current.wired, s.current.outcome.Rate = true, wireRate
	m.planAccess(s)
	m.sendOnWire(s)
	return true
}

func (m *Medium) sendOnWire(s *station) {
	m.scheduleEnd(m.stationCount()+s.slot, m.now+s.wireTime())
}

func (s *station) wireTime() time.Duration {
	return time.Duration(8*(len(s.current.offer.Frame.Payload)+phy.DataOverhead)) * time.Second / time.Duration(wireRate)
}

func (m *Medium) endOnWire(s *station) {
	j := &s.current
	j.outcome.Attempts++
	signal := new(s.dataSignal())
	signal.Wired, signal.Rate, signal.rate = true, wireRate, 0
	m.stamp(signal, m.now-s.wireTime(), m.now)
	m.crossWire(s, signal, s.wireTo(signal.Frame.To))
	m.conclude(s, signal)
	if !j.outcome.Arrived && !j.abandoned && j.outcome.Attempts < m.attemptLimit(s) {
		m.sendOnWire(s)
		return
	}
	m.finish(s, j.outcome.Arrived)
	if s.hasWork() {
		m.joinContention(s)
		m.planAccess(s)
	}
}

func (m *Medium) crossWire(s *station, signal *Signal, wire *air.Link) {
	r, fate := &s.band.stations[wire.To], channel.LostDown
	if !r.down {
		fate = s.band.Draw(wire, 0, signal.ack, m.now)
	}
	m.record(signal, wire, fate)
	if fate == channel.Received {
		m.passUp(r, s, signal, wire)
	}
}
