package linkstate

import (
	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// owed reports whether a dependant on the radio may well lack the advertisement.
func (f *flooder) owed(radio protocols.Radio, a *advert) bool {
	limit := float32(routineDoubt)
	if f.pressing(a) {
		limit = urgentDoubt
	}
	for i := range f.dependants {
		if d := &f.dependants[i]; d.radio == radio && d.doubt[a.origin] > limit {
			return true
		}
	}
	return false
}

// compose fills a bulletin with what is owed. Its function is to be called when that is sent.
func (f *flooder) compose(radio protocols.Radio, room int) (*bulletin, func()) {
	state, size := &f.radios[radio], len(f.db.latest)
	b, next, more := &bulletin{sent: f.time.now()}, state.nextAdvert, false
	for i := range size {
		a := f.db.latest[(state.nextAdvert+i)%size]
		if a == nil || a.made > b.sent || b.sent-a.made >= maxAge || !f.owed(radio, a) {
			continue
		}
		if room -= advertHeaderLen + len(a.body); room < 0 && len(b.adverts) > 0 {
			next, more = int(a.origin), true
			break
		}
		b.adverts = append(b.adverts, *a)
		more = more || f.pressing(a)
	}
	return b, func() {
		state.nextAdvert = next
		f.copies.Add(len(b.adverts))
		f.credit(radio, f.host.ID(), b.adverts)
		if more {
			f.hurry(radio)
		}
	}
}

// cargo returns the bulletin for a probe, which has a summary.
func (f *flooder) cargo(radio protocols.Radio) ([]byte, func()) {
	state := &f.radios[radio]
	b, started := f.compose(radio, state.roomInProbe(f.host.Network()))
	first := state.nextSummary
	end := min(first+maxSummary, len(f.db.latest))
	b.first, b.ages = protocols.NodeID(first), make([]byte, end-first)
	for i, a := range f.db.latest[first:end] {
		b.ages[i] = notHeld
		if a != nil {
			b.ages[i] = byte(min(max(b.sent-a.made, 0), maxAge))
		}
	}
	var w wire.Writer
	b.write(&w)
	return w, func() {
		state.nextSummary = end % len(f.db.latest)
		started()
	}
}

// pull returns a frame of advertisements, if one is due and still needed.
func (f *flooder) pull(radio protocols.Radio) (protocols.Transmission, bool) {
	state := &f.radios[radio]
	if !state.due {
		return protocols.Transmission{}, false
	}
	b, started := f.compose(radio, frameRoom)
	if len(b.adverts) == 0 {
		state.due = false
		return protocols.Transmission{}, false
	}
	w := wire.Begin(kindBulletin, 0)
	b.write(&w)
	return protocols.Transmission{Frame: w.To(protocols.Broadcast), Control: true, Started: func() {
		state.due, state.lastFrame = false, len(w)
		f.frames.Add(1)
		started()
	}}, true
}
