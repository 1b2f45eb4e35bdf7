package node

import (
	"fmt"
	"slices"
	"time"

	"meshemu/linkem"
	"meshemu/protocols"
)

// driver keeps track of what one radio has been offered.
type driver struct {
	// stale means that the protocol must be asked again, and waiting that the radio holds an offer.
	stale, waiting       bool
	lastToken, lastStart uint32
	// pending holds the offers since the last start. In real time any of them may be the one that starts.
	pending []pending
	// flying holds the frames that have started and want their outcome.
	flying  []pending
	backlog backlog
	// The protocol has lowered the power by so many dB, to that gain.
	lowered float64
	gain    float32
	// sending is the payload that started last, which the radio may still hold for longestSending.
	sending   []byte
	startedAt time.Duration
}

const longestSending = time.Second

type pending struct {
	token    uint32
	payload  []byte
	started  func()
	finished func(protocols.Outcome)
}

// maxPending is far more revisions than can be on their way to the medium at once.
const maxPending = 128

func (d *driver) reset() {
	d.backlog.reset()
	*d = driver{lastToken: d.lastToken, lastStart: d.lastStart, backlog: d.backlog}
}

func (d *driver) wake() { d.stale = d.stale || !d.waiting }

func (d *driver) started(now time.Duration, token uint32) {
	var offer pending
	for i := range d.pending {
		if d.pending[i].token == token {
			offer = d.pending[i]
		}
	}
	clear(d.pending)
	d.pending, d.lastStart = d.pending[:0], token
	if offer.finished != nil {
		d.flying = append(d.flying, offer)
	}
	d.waiting, d.stale, d.sending, d.startedAt = false, true, offer.payload, now
	if offer.started != nil {
		offer.started()
	}
}

func (d *driver) finished(outcome *linkem.Outcome) {
	var report func(protocols.Outcome)
	if outcome.Queued {
		report = d.backlog.release(outcome)
		d.stale, d.backlog.full = d.stale || d.backlog.full, false
	} else if i := slices.IndexFunc(d.flying, func(p pending) bool { return p.token == outcome.Token }); i >= 0 {
		report = d.flying[i].finished
		d.flying = slices.Delete(d.flying, i, i+1)
	}
	if report != nil {
		report(outcome.Outcome)
	}
}

// pullOne asks the protocol about one radio whose offer is out of date, and reports whether there was one.
func (h *Host) pullOne() bool {
	for i := range h.drivers {
		if d := &h.drivers[i]; d.stale && h.protocol != nil {
			d.stale = false
			h.pull(protocols.Radio(i), d)
			return true
		}
	}
	return false
}

func (h *Host) pull(radio protocols.Radio, d *driver) {
	t, wanted := h.protocol.Pull(radio)
	offer := linkem.Offer{Radio: radio}
	if wanted {
		h.check(&t)
		t.From = h.config.ID
		offer.Frame, offer.Rate, offer.Attempts = t.Frame, t.Rate, uint8(min(max(t.Attempts, 0), 255))
		offer.Control, offer.BatchAck, offer.WantsOutcome = t.Control, t.BatchAck, t.Finished != nil
		if offer.Gain = d.gain; h.config.Network.Classes {
			offer.Class = classOf(&t)
		}
		if h.config.Card.Aggregates && int(radio) < h.config.Network.Radios && t.To != protocols.Broadcast && !t.Control && !t.Revisable {
			h.queue(d, &offer, &t)
			offer, wanted = linkem.Offer{Radio: radio}, false
		}
	}
	if !wanted && !d.waiting {
		return
	}
	d.waiting = wanted
	d.lastToken++
	offer.Token, offer.After, offer.Withdraw = d.lastToken, d.lastStart, !wanted
	if wanted {
		if len(d.pending) == maxPending {
			d.pending = slices.Delete(d.pending, 0, maxPending/2)
		}
		d.pending = append(d.pending, pending{offer.Token, t.Payload, t.Started, t.Finished})
	}
	for i := range h.offers {
		if h.offers[i].Radio == radio && !h.offers[i].Queued {
			h.offers[i] = offer
			return
		}
	}
	h.offers = append(h.offers, offer)
}

// check fails the run on a frame that no radio could send, since that is a fault in the protocol.
func (h *Host) check(t *protocols.Transmission) {
	network := h.config.Network
	switch {
	case len(t.Payload) > protocols.MaxPayload:
		panic(fmt.Sprintf("a frame has %d bytes of payload, and 802.11 allows %d", len(t.Payload), protocols.MaxPayload))
	case t.To != protocols.Broadcast && !network.Has(t.To):
		panic(fmt.Sprintf("a frame is addressed to node id %d, in a mesh of %d nodes", t.To, network.Size()))
	case t.Rate != 0 && !slices.Contains(network.Rates, t.Rate):
		panic(fmt.Sprintf("a frame asks for %v, and the radio has %v", t.Rate, network.Rates))
	}
}
