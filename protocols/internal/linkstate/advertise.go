package linkstate

import (
	"bytes"

	"meshemu/protocols/internal/probe"
)

// advertise makes a new advertisement if there is urgent news, or if it is time for a routine one.
func (s *Service) advertise(heard []probe.Readings) {
	now, last := s.time.now(), s.db.latest[s.host.ID()]
	a := &advert{origin: s.host.ID(), made: now, heard: heard, attachment: s.attachment}
	if now < s.routineAt && !s.db.urgent(a) {
		return
	}
	if s.annotate != nil {
		a.notes = s.notes(heard)
	}
	a.encodeBody()
	if last != nil && (now == last.made || s.external == nil && now-last.made < refreshAge && bytes.Equal(a.body, last.body)) {
		return
	}
	s.routineAt = now + stampsPerFlood*7/10 + stamp(s.host.Rand().Int64N(int64(stampsPerFlood/2)))
	s.flood.store(a)
	if s.external != nil {
		s.external(export(a))
	}
}

// upsets reports whether an advertisement is urgent to a node that held an earlier one, or nil: it is the
// first since a leap in time, or has a new attachment, a quarter more neighbours on a radio, or a link
// that has changed by more than chance is likely to explain.
func (a *advert) upsets(earlier *advert) bool {
	if earlier == nil || earlier.skipped > 0 || !bytes.Equal(earlier.attachment, a.attachment) {
		return true
	}
	const bigChange = probe.Perfect / 10 * 6
	for radio, now := range a.heard {
		was, gained := earlier.heard[radio], 0
		for _, reading := range now {
			old := was.Of(reading.From)
			if old == 0 {
				gained++
			}
			if max(old, reading.Quality)-min(old, reading.Quality) >= bigChange {
				return true
			}
		}
		if 4*gained > len(was) {
			return true
		}
	}
	return false
}
