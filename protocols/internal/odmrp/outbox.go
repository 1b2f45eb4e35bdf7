package odmrp

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// maxControl bounds the control messages that wait.
const maxControl = 256

// outbox holds frames until they are due. Control messages go before data.
type outbox struct {
	host          protocols.Host
	control, data lane
	timer         protocols.Timer
}

// lane is in order of due time.
type lane []*parcel

type parcel struct {
	payload wire.Writer
	// to is nil for a broadcast.
	to  *protocols.NodeID
	due time.Duration
	// bare marks a parcel without application data.
	bare bool
	// started runs when it goes on the air.
	started func()
}

func newOutbox(host protocols.Host) *outbox {
	o := &outbox{host: host}
	o.timer = host.NewTimer(o.wake)
	return o
}

func (o *outbox) hasRoom() bool { return len(o.data) < o.host.Network().Queue }

// fitsQuery allows Join Queries beyond the queue's limit: losing one costs a whole round of data.
func (o *outbox) fitsQuery() bool { return len(o.data) < o.host.Network().Queue+maxControl }

func (o *outbox) addData(p *parcel) { o.add(&o.data, p) }

func (o *outbox) addControl(p *parcel) {
	if len(o.control) < maxControl {
		p.bare = true
		o.add(&o.control, p)
	}
}

func (o *outbox) add(l *lane, p *parcel) {
	place := len(*l)
	for place > 0 && (*l)[place-1].due > p.due {
		place--
	}
	*l = slices.Insert(*l, place, p)
	o.wake()
}

// first returns the lane whose head goes next, or nil if both are empty.
func (o *outbox) first() *lane {
	switch {
	case len(o.control) > 0 && (len(o.data) == 0 || o.control[0].due <= max(o.data[0].due, o.host.Now())):
		return &o.control
	case len(o.data) > 0:
		return &o.data
	}
	return nil
}

// ready returns the lane whose head is due. If none is yet, it sets the timer.
func (o *outbox) ready() *lane {
	l := o.first()
	if l == nil {
		return nil
	}
	if wait := (*l)[0].due - o.host.Now(); wait > 0 {
		o.timer.Set(wait)
		return nil
	}
	return l
}

func (o *outbox) wake() {
	if o.ready() != nil {
		o.host.Wake(0)
	}
}

func (o *outbox) pull() (protocols.Transmission, bool) {
	l := o.ready()
	if l == nil {
		return protocols.Transmission{}, false
	}
	p, to := (*l)[0], protocols.Broadcast
	if p.to != nil {
		to = *p.to
	}
	return protocols.Transmission{Frame: p.payload.To(to), Control: p.bare, Started: func() { l.sent(p) }}, true
}

func (l *lane) sent(p *parcel) {
	place := slices.Index(*l, p)
	if place < 0 {
		return
	}
	*l = slices.Delete(*l, place, place+1)
	p.started()
}
