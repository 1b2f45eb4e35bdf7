package linkem

import (
	"time"

	"meshemu/linkem/internal/air"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
)

// act does what a station's slot in the agenda stood for.
func (m *Medium) act(s *station) {
	switch s.phase {
	case contending:
		m.attempt(s)
	case responding:
		m.transmit(s, sendingResponse)
	case sendingResponse:
		m.endSignal(s)
		m.leaveExchange(s)
	case sending:
		m.endSignal(s)
		if s.signal.Frame.To == protocols.Broadcast {
			m.finish(s, false)
			m.leaveExchange(s)
		} else {
			s.phase = awaiting
			m.schedule(s.slot, m.now+m.standard.ResponseTimeout())
		}
	case awaiting:
		if s.locked != nil && s.awaits(s.locked) {
			m.schedule(s.slot, s.locked.End)
			return
		}
		m.fail(s)
		m.leaveExchange(s)
	case cleared:
		m.sendData(s)
	}
}

func (m *Medium) leaveExchange(s *station) {
	s.phase = contending
	m.agenda.Clear(s.slot)
	m.resume(s, s.band.SenseThreshold)
}

// begin makes the waiting frame the current one. From here on the node cannot take it back.
func (m *Medium) begin(s *station) {
	s.current = job{active: true, offer: s.waiting, rate: m.rateFor(s, &s.waiting)}
	s.current.outcome.Rate = m.standard.Rates[s.current.rate]
	s.hasWaiting, s.lastStarted = false, s.waiting.Token
	s.sequence++
	m.nodes.Started(s.node, s.radio, s.lastStarted)
}

func (m *Medium) rateFor(s *station, offer *Offer) phy.RateIndex {
	if offer.Rate != 0 {
		if rate, valid := m.standard.Index(offer.Rate); valid {
			return rate
		}
	}
	if m.config.Radio.RatePerLink && offer.Frame.To != protocols.Broadcast {
		s.band.Paths(s.node, m.now) // Brings the links of a moving node up to date.
		if link := s.band.Link(s.node, offer.Frame.To); link != nil {
			return s.band.BestRate(link)
		}
	}
	return m.rate
}

// attempt sends a frame, or its RTS, at the end of a backoff.
func (m *Medium) attempt(s *station) {
	if !s.current.active {
		m.begin(s)
	}
	s.backoff, s.backingOff, s.frozen = 0, false, true
	frame := &s.current.offer.Frame
	if !m.config.Radio.RTS || frame.To == protocols.Broadcast {
		m.sendData(s)
		return
	}
	data := m.standard.Airtime(len(frame.Payload)+phy.DataOverhead, s.current.outcome.Rate)
	reserve := 3*m.standard.SIFS + m.responses[0].airtime + data + m.responses[s.current.rate].airtime
	s.prepare(RTS, frame.To, 0, reserve)
	m.transmit(s, sending)
}

func (m *Medium) sendData(s *station) {
	s.current.outcome.Attempts++
	s.signal = s.dataSignal()
	if s.signal.Frame.To != protocols.Broadcast {
		s.signal.Reserve = m.standard.SIFS + m.responses[s.current.rate].airtime
	}
	m.transmit(s, sending)
	s.current.outcome.Airtime += s.signal.End - s.signal.Start
}

// dataSignal describes the current frame's latest attempt.
func (s *station) dataSignal() Signal {
	j := &s.current
	return Signal{
		Kind: Data, Radio: s.radio, Frame: j.offer.Frame, Sequence: s.sequence, Attempt: j.outcome.Attempts,
		Control: j.offer.Control, rate: j.rate, ack: j.offer.BatchAck,
	}
}

func (s *station) prepare(kind Kind, to protocols.NodeID, rate phy.RateIndex, reserve time.Duration) {
	s.signal = Signal{
		Kind: kind, Radio: s.radio, Frame: protocols.Frame{From: s.node, To: to},
		Reserve: reserve, rate: rate, ack: kind == ACK,
	}
}

func (s *station) awaits(signal *Signal) bool {
	expected := ACK
	if s.signal.Kind == RTS {
		expected = CTS
	}
	return signal.Kind == expected && signal.Frame.To == s.node
}

// accept acts on a frame that a station has decoded.
func (m *Medium) accept(s, sender *station, link *air.Link) {
	signal := &sender.signal
	if signal.Kind == Data {
		m.passUp(s, sender, signal, link)
	}
	switch {
	case signal.Frame.To != s.node:
		m.reserve(s, signal)
	case signal.Kind == Data:
		m.respond(s, ACK, signal, 0)
	case signal.Kind == RTS:
		if s.nav <= m.now {
			m.respond(s, CTS, signal, signal.Reserve-m.standard.SIFS-m.responses[signal.rate].airtime)
		}
	case s.phase != awaiting || !s.awaits(signal):
	case signal.Kind == CTS:
		s.phase = cleared
		m.schedule(s.slot, m.now+m.standard.SIFS)
	default:
		m.finish(s, true)
		m.leaveExchange(s)
	}
}

// passUp gives a node the first copy of a frame that is meant for it, or that it wants to overhear.
func (m *Medium) passUp(s, sender *station, signal *Signal, link *air.Link) {
	addressed := signal.Frame.To == s.node
	if addressed {
		sender.current.outcome.Arrived = true
	}
	if !addressed && signal.Frame.To != protocols.Broadcast && !m.config.Overhear || link.LastSequence == signal.Sequence {
		return
	}
	link.LastSequence = signal.Sequence
	if addressed && signal.counted && !signal.Control {
		link.Carried++
	}
	m.nodes.Received(s.node, s.radio, signal.Frame, Reading{Rate: signal.Rate})
}

// reserve sets the NAV from a frame for someone else.
func (m *Medium) reserve(s *station, signal *Signal) {
	until := m.now + signal.Reserve
	if signal.Kind == RTS {
		// 10.3.2.4: the reservation lapses if no frame begins by the time that the data would have.
		s.rtsNAV = until
		until = m.now + 2*m.standard.SIFS + m.responses[signal.rate].airtime + m.standard.Preamble + 2*m.standard.Slot
	}
	s.nav = max(s.nav, until)
}

func (m *Medium) respond(s *station, kind Kind, to *Signal, reserve time.Duration) {
	if s.phase == awaiting {
		m.fail(s)
	} else if s.phase != contending {
		return
	}
	s.prepare(kind, to.Frame.From, m.responses[to.rate].rate, reserve)
	s.phase = responding
	m.schedule(s.slot, m.now+m.standard.SIFS)
}

// fail ends an attempt that got no answer.
func (m *Medium) fail(s *station) {
	s.current.failures++
	if s.current.failures >= m.attemptLimit(s) || s.current.abandoned {
		m.finish(s, false)
		return
	}
	s.window = min(2*s.window+1, phy.CWMax)
	m.drawBackoff(s)
}

func (m *Medium) attemptLimit(s *station) int {
	if limit := s.current.offer.Attempts; limit != 0 {
		return int(limit)
	}
	return m.config.Radio.Attempts
}

// finish reports the current frame's outcome, and starts the backoff that follows every frame.
func (m *Medium) finish(s *station, acknowledged bool) {
	j := &s.current
	j.active, j.outcome.Acknowledged = false, acknowledged
	if j.offer.WantsOutcome && !j.abandoned {
		j.outcome.Token, j.outcome.LinkRate = j.offer.Token, j.outcome.Rate
		m.nodes.Finished(s.node, s.radio, j.outcome)
	}
	if !j.wired {
		s.window = m.standard.CWMin
		m.drawBackoff(s)
	}
	m.startOnWire(s)
}
