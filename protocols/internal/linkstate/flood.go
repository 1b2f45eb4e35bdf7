package linkstate

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
	"meshemu/protocols/internal/timing"
	"meshemu/protocols/internal/wire"
)

const (
	// An advertisement is repeated until the chance that a dependant lacks it is below one of these.
	// What is still missing then shows in the dependant's summaries.
	urgentDoubt  = 0.01
	routineDoubt = 0.35
	// leastCredit bounds the repeats over a very poor link.
	leastCredit = 0.3
	// urgentCredit is the most that one copy of urgent news counts for. Such news comes when links
	// are new or changing, and their estimates are least to be trusted.
	urgentCredit = 0.45

	// maxSummary is the most nodes in a summary. A larger mesh is covered in turns.
	maxSummary = 128
)

// flooder spreads advertisements. For each of its dependants it keeps the chance that the dependant
// lacks each advertisement. The chance falls with every copy sent or overheard, and is settled by
// the dependant's summaries.
type flooder struct {
	host protocols.Host
	db   *database
	now  func() stamp
	// quality returns what is known of a link.
	quality func(from, to protocols.NodeID, radio protocols.Radio) probe.Quality

	dependants []dependant
	radios     []floodRadio
	incoming   bulletin

	frames, copies *protocols.Counter
}

type floodRadio struct {
	pace
	hurry protocols.Timer
	due   bool
	// nextSummary and nextAdvert are where the next bulletin starts, so that every node has its turn.
	nextSummary, nextAdvert int
}

func (f *flooder) start() {
	f.frames, f.copies = f.host.Counter("linkstate_frames"), f.host.Counter("linkstate_adverts")
	f.radios = make([]floodRadio, f.host.Network().Radios)
	for i := range f.radios {
		f.radios[i].hurry = f.host.NewTimer(func() {
			f.radios[i].due = true
			f.host.Wake(protocols.Radio(i))
		})
	}
}

// store keeps a new advertisement, which no dependant is yet known to have.
func (f *flooder) store(a *advert) {
	f.db.put(a)
	for i := range f.dependants {
		if d := &f.dependants[i]; d.id != a.origin {
			d.doubt[a.origin] = 1
			if f.pressing(a) {
				f.hurry(d.radio)
			}
		}
	}
}

func (f *flooder) pressing(a *advert) bool {
	return a.urgent || f.now()-a.made >= lateAge
}

// hurry schedules a frame of advertisements, ahead of the next probe.
func (f *flooder) hurry(radio protocols.Radio) {
	if r := &f.radios[radio]; !r.due && !r.hurry.Running() {
		mean := r.meanWait(f.host.Network())
		r.hurry.Set(mean/4 + timing.Below(f.host, mean*3/2))
	}
}

// receive takes a neighbour's bulletin.
func (f *flooder) receive(radio protocols.Radio, from protocols.NodeID, r *wire.Reader) {
	b, now := &f.incoming, f.now()
	if !b.read(r) || b.sent > now+1 {
		return
	}
	for i := range b.adverts {
		if a := &b.adverts[i]; a.origin != f.host.ID() && f.db.admits(a, now) {
			fresh := *a
			f.store(&fresh)
		}
	}
	f.credit(radio, from, b.adverts)
	if d := f.dependant(from); d != nil {
		f.compare(d, b)
	}
}

// credit accounts for advertisements that a node, perhaps this one, has put on the air.
func (f *flooder) credit(radio protocols.Radio, from protocols.NodeID, adverts []advert) {
	if len(adverts) == 0 {
		return
	}
	for i := range f.dependants {
		d := &f.dependants[i]
		var missed float32
		switch from {
		case d.id:
		case f.host.ID():
			if d.radio != radio {
				continue
			}
			missed = float32(1 - max(d.quality.Delivery(), leastCredit))
		default:
			missed = float32(1 - f.quality(from, d.id, radio).Delivery())
		}
		for j := range adverts {
			if held := f.db.latest[adverts[j].origin]; held != nil && held.made == adverts[j].made {
				if held.urgent && from != d.id {
					d.doubt[held.origin] *= max(missed, 1-urgentCredit)
				} else {
					d.doubt[held.origin] *= missed
				}
			}
		}
	}
}

// compare settles what a dependant holds, from its summary.
func (f *flooder) compare(d *dependant, b *bulletin) {
	for i, age := range b.ages {
		origin := int(b.first) + i
		if origin >= len(f.db.latest) {
			return
		}
		held := f.db.latest[origin]
		if held == nil || held.origin == d.id || age != notHeld && b.sent-stamp(age) >= held.made {
			d.doubt[origin] = 0
			continue
		}
		d.doubt[origin] = 1
		if age == notHeld || f.pressing(held) {
			f.hurry(d.radio)
		}
	}
}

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
	b, next, more := &bulletin{sent: f.now()}, state.nextAdvert, false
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
