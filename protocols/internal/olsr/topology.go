package olsr

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// remote holds the topology and interface association tuples of one node.
type remote struct {
	version uint16
	// orderedUntil is how long a TC that is older than version is ignored.
	orderedUntil time.Duration
	advertised   heldSet[protocols.NodeID]
	interfaces   heldSet[protocols.Address]
}

// advertisement is what this node's TCs say.
type advertisement struct {
	topologyControl
	// retractUntil is when the last list that was not empty lapses at other nodes.
	retractUntil time.Duration
}

// sendTC follows sections 9.3 and 15.1 of RFC 3626.
func (d *Daemon) sendTC() {
	d.selectRelays()
	now, validity := d.host.Now(), d.config.FloodValidity(d.config.TC)
	var listed []protocols.NodeID
	for _, n := range d.neighbours {
		if n.selector > now || n.relay && d.config.Redundancy >= advertiseRelays ||
			n.symmetric() && d.config.Redundancy >= advertiseNeighbours {
			listed = append(listed, n.id)
		}
	}
	own := &d.advertised
	if !slices.Equal(listed, own.advertised) {
		own.version++
		own.advertised = listed
	}
	if len(listed) > 0 {
		own.retractUntil = now + validity
	} else if now >= own.retractUntil {
		return
	}
	for _, part := range inParts(listed) {
		d.Flood(typeTC, validity, topologyControl{own.version, part}.marshal())
		d.tcsSent.Add(1)
	}
}

// receiveTC follows section 9.5.
func (d *Daemon) receiveTC(m Message) {
	now, from := d.host.Now(), &d.remotes[m.Origin]
	ordered := len(from.advertised) > 0 && now < from.orderedUntil
	if !d.tc.parse(m.Body, d.network) || ordered && wire.After(from.version, d.tc.version) {
		return
	}
	from.orderedUntil = now + overtakeIntervals*d.config.TC
	changed := from.version != d.tc.version
	if changed {
		from.version, from.advertised = d.tc.version, from.advertised[:0]
	}
	until := d.holdFor(m.Validity)
	for _, id := range d.tc.advertised {
		changed = from.advertised.hold(id, until) || changed
	}
	if changed {
		clear(d.routes)
	}
}

func (d *Daemon) sendMID() {
	d.Flood(typeMID, d.config.FloodValidity(d.config.MID), marshalMID(d.self, d.network.Radios))
}

// receiveMID follows section 5.4.
func (d *Daemon) receiveMID(m Message) {
	until := d.holdFor(m.Validity)
	for r := wire.NewReader(m.Body, d.network); r.Len() >= addressLen; {
		address := protocols.Address(r.Uint32())
		if owner, known := d.network.Owner(address); known && owner == m.Origin &&
			d.remotes[owner].interfaces.hold(address, until) {
			d.neighbourhoodChanged()
		}
	}
}

func radioOf(a protocols.Address) protocols.Radio { return protocols.Radio(a >> 16) }

// mainAddress resolves an address of this mesh. One that no MID has claimed stands for itself
// (section 5.5), although its number gives its owner away.
func (d *Daemon) mainAddress(a protocols.Address) protocols.Address {
	id, _ := a.Node()
	for _, claimed := range d.remotes[id].interfaces {
		if claimed.key == a {
			return id.Address()
		}
	}
	return a
}

func (d *Daemon) expireRemotes(now time.Duration) {
	for i := range d.remotes {
		r := &d.remotes[i]
		if r.advertised.removeIf(func(h held[protocols.NodeID]) bool { return !d.holds(h.until, now) }) {
			clear(d.routes)
		}
		if r.interfaces.removeIf(func(h held[protocols.Address]) bool { return !d.holds(h.until, now) }) {
			d.neighbourhoodChanged()
		}
	}
}
