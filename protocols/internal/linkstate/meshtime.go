package linkstate

import (
	"math/bits"
	"time"

	"meshemu/protocols"
)

// meshTime is a clock that nodes agree on over the air, as the stations of an 802.11 ad hoc network do:
// each moves its own forward to any later time that it hears, so all follow the one that is furthest
// ahead. A time that is heard was rounded down and has aged on its way, so no node overtakes that one.
type meshTime struct {
	host protocols.Host
	// unit is the length of a stamp.
	unit time.Duration
	// The mesh's time is ahead of the host's by so many stamps, and by nudge.
	ahead stamp
	nudge time.Duration

	alarms []*alarm
	// leapt is told of each step of a flood interval or more.
	leapt func(by stamp)
}

// alarm rings at each multiple of an interval.
type alarm struct {
	interval time.Duration
	timer    protocols.Timer
	// due is by the host's clock.
	due time.Duration
}

func newMeshTime(host protocols.Host, leapt func(by stamp)) *meshTime {
	settings := &host.Network().Probe
	return &meshTime{host: host, unit: max(settings.Flood, settings.Interval) / time.Duration(stampsPerFlood), leapt: leapt}
}

func (m *meshTime) now() stamp { return stamp((m.host.Now()+m.nudge)/m.unit) + m.ahead }

// intoStamp returns how long the current stamp has lasted.
func (m *meshTime) intoStamp() time.Duration { return (m.host.Now() + m.nudge) % m.unit }

// hear takes the 32 bits of another node's time, catches up with it if it is later, and returns it whole.
func (m *meshTime) hear(theirs uint32) stamp {
	now := m.now()
	by := stamp(int32(theirs - uint32(now)))
	if by <= 0 {
		return now + by
	}
	step := time.Duration(min(by, maxAge))*m.unit - m.intoStamp()
	m.nudge = m.unit - m.host.Now()%m.unit
	m.ahead += now + by - m.now()
	if by >= stampsPerFlood {
		m.leapt(by)
	}
	for _, a := range m.alarms {
		// A small step must not pass over a ring. After a leap, the next one will do.
		if left := a.due - m.host.Now(); step >= left && by < stampsPerFlood {
			a.timer.Set(0)
		} else {
			m.aim(a)
		}
	}
	return now + by
}

func (m *meshTime) atMultiples(interval time.Duration, do func()) {
	a := &alarm{interval: interval}
	a.timer = m.host.NewTimer(func() {
		m.aim(a)
		do()
	})
	m.alarms = append(m.alarms, a)
	m.aim(a)
}

// aim counts from the 32 bits that nodes agree on.
func (m *meshTime) aim(a *alarm) {
	high, low := bits.Mul64(uint64(uint32(m.now())), uint64(m.unit))
	wait := a.interval - (time.Duration(bits.Rem64(high, low, uint64(a.interval)))+m.intoStamp())%a.interval
	a.due = m.host.Now() + wait
	a.timer.Set(wait)
}
