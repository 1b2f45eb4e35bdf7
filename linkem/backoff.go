package linkem

import (
	"time"

	"meshemu/linkem/internal/phy"
)

// Backoff follows IEEE 802.11-2016, 10.3.4.3. No event marks a slot: the count is worked out from
// timestamps when the medium turns busy.

func (m *Medium) drawBackoff(s *station) {
	s.backoff, s.backingOff = int32(s.draws.IntN(s.window+1)), true
}

func (m *Medium) backoffEnd(s *station) time.Duration {
	return s.countFrom + time.Duration(s.backoff)*m.standard.Slot
}

// joinContention readies the backoff of a station that had nothing to send until now.
func (m *Medium) joinContention(s *station) {
	if s.backingOff && (s.frozen || m.backoffEnd(s) >= m.now) {
		return
	}
	// The air is this station's until it has answered, so a frame that it relays needs no backoff.
	if s.phase == responding || s.phase == sendingResponse {
		s.backoff, s.backingOff = 0, true
		return
	}
	// The slots count from when the medium fell idle. After a long silence the frame therefore goes
	// at once, while neighbours that all react to one broadcast spread out.
	m.drawBackoff(s)
}

// planAccess puts the end of the backoff on the agenda, if it leads to a transmission.
func (m *Medium) planAccess(s *station) {
	switch {
	case s.phase != contending:
	case !s.frozen && s.edca != nil && s.work() != 0:
		m.schedule(s.slot, max(m.firstEnd(s), m.now))
	case !s.frozen && s.edca == nil && s.hasWork():
		m.schedule(s.slot, max(m.backoffEnd(s), m.now))
	default:
		m.agenda.Clear(s.slot)
	}
}

// freeze stops the countdown for a signal that begins now. The station takes a moment to notice, so
// a backoff that ends within that moment still leads to a transmission, and to a collision.
func (m *Medium) freeze(s *station) {
	s.frozen = true
	if !s.backingOff {
		if s.edca != nil {
			m.freezeCategories(s)
		}
		return
	}
	counted := m.now + phy.DetectionTime - 1 - s.countFrom
	switch {
	case counted < 0:
		m.agenda.Clear(s.slot)
	case counted >= time.Duration(s.backoff)*m.standard.Slot:
		s.backoff, s.backingOff = 0, s.hasWork()
	default:
		s.backoff -= int32(uint32(counted) / uint32(m.standard.Slot))
		m.agenda.Clear(s.slot)
	}
}

// resume restarts the countdown if nothing holds the station any longer.
func (m *Medium) resume(s *station, senseThreshold int64) {
	if !s.frozen || s.phase != contending || s.energy >= senseThreshold {
		return
	}
	s.frozen = false
	s.countFrom = max(max(m.now, s.nav)+m.difs, s.eifsUntil)
	if s.backingOff && s.hasWork() {
		m.schedule(s.slot, m.backoffEnd(s))
	} else if s.edca != nil && s.work() != 0 {
		m.schedule(s.slot, m.firstEnd(s))
	}
}
