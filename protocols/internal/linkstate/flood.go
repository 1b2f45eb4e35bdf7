package linkstate

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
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
	time *meshTime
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
	return a.urgent || f.time.now()-a.made >= lateAge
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
	b := &f.incoming
	if !b.read(r) {
		return
	}
	b.redate(f.time.hear(uint32(b.sent)))
	now := f.time.now()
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
