package olsr

import (
	"cmp"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
)

// link is a link tuple (RFC 3626, section 4.2.1). Each duration is the time until which it holds.
type link struct {
	symmetric, heard, listed time.Duration
	failures                 probe.Failures
}

// neighbour gathers the link, neighbour, two-hop and MPR selector tuples of one node.
type neighbour struct {
	id          protocols.NodeID
	willingness uint8
	links       []link
	// symmetricOn has a bit for each radio with a symmetric link.
	symmetricOn uint64
	twoHop      heldSet[protocols.Address]
	// relay is true if this node chose the neighbour as an MPR, and selector is the time until which
	// the neighbour has chosen this node.
	relay    bool
	selector time.Duration
}

func (n *neighbour) symmetric() bool { return n != nil && n.symmetricOn != 0 }

func (n *neighbour) symmetricAt(radio protocols.Radio) bool { return n.symmetricOn>>radio&1 != 0 }

func (d *Daemon) neighbour(id protocols.NodeID) *neighbour {
	if d.byID[id] == nil {
		d.byID[id] = &neighbour{id: id, links: make([]link, d.network.Radios)}
		at, _ := slices.BinarySearchFunc(d.neighbours, id, func(n *neighbour, id protocols.NodeID) int {
			return cmp.Compare(n.id, id)
		})
		d.neighbours = slices.Insert(d.neighbours, at, d.byID[id])
	}
	return d.byID[id]
}

func (d *Daemon) receiveHello(radio protocols.Radio, m Message) {
	if !d.hello.parse(m.Body, d.network) {
		return
	}
	n := d.neighbour(m.Origin)
	if n.willingness != d.hello.willingness {
		n.willingness = d.hello.willingness
		d.neighbourhoodChanged()
	}
	until := d.holdFor(m.Validity)
	d.senseLink(&n.links[radio], d.self.RadioAddress(radio), until)
	d.updateSymmetry(n, d.host.Now())
	if n.symmetric() {
		d.learnTwoHop(n, until)
	}
}

// senseLink follows section 7.1.1.
func (d *Daemon) senseLink(l *link, own protocols.Address, until time.Duration) {
	l.heard = until
	for _, listed := range d.hello.listed {
		if listed.address != own {
			continue
		}
		switch listed.code.link() {
		case linkLost:
			l.symmetric = 0
		case linkSymmetric, linkAsymmetric:
			l.symmetric, l.listed = until, until+d.config.helloValidity()
		}
	}
	l.listed = max(l.listed, l.heard)
}

// learnTwoHop follows sections 8.2.1 and 8.4.1.
func (d *Daemon) learnTwoHop(n *neighbour, until time.Duration) {
	for _, listed := range d.hello.listed {
		owner, known := d.network.Owner(listed.address)
		changed := false
		switch {
		case !known || int(radioOf(listed.address)) >= d.network.Radios:
		case owner == d.self:
			if listed.code.neighbour() == neighbourRelay {
				n.selector = until
			}
		case listed.code.neighbour() == neighbourNot:
			changed = n.twoHop.removeIf(func(h held[protocols.Address]) bool {
				return d.mainAddress(h.key) == d.mainAddress(listed.address)
			})
		default:
			changed = n.twoHop.hold(listed.address, until)
		}
		if changed {
			d.neighbourhoodChanged()
		}
	}
}

// updateSymmetry follows sections 8.1 and 8.5.
func (d *Daemon) updateSymmetry(n *neighbour, now time.Duration) {
	var on uint64
	for radio, l := range n.links {
		if d.holds(l.symmetric, now) {
			on |= 1 << radio
		}
	}
	if on == n.symmetricOn {
		return
	}
	if n.symmetricOn = on; on == 0 {
		n.twoHop, n.selector = nil, 0
	}
	d.neighbourhoodChanged()
}

func (d *Daemon) expireNeighbours(now time.Duration) {
	d.neighbours = slices.DeleteFunc(d.neighbours, func(n *neighbour) bool {
		d.updateSymmetry(n, now)
		if n.twoHop.removeIf(func(h held[protocols.Address]) bool { return !d.holds(h.until, now) }) {
			d.neighbourhoodChanged()
		}
		if slices.ContainsFunc(n.links, func(l link) bool { return d.holds(l.listed, now) }) {
			return false
		}
		d.byID[n.id] = nil
		return true
	})
}

// sendHellos follows section 6.2.
func (d *Daemon) sendHellos() {
	d.selectRelays()
	for radio := range protocols.Radio(d.network.Radios) {
		listed := d.listNeighbours(radio)
		for _, part := range inParts(listed) {
			body := hello{d.config.Hello, uint8(d.config.Willingness), part}.marshal()
			d.outboxes[radio].add(d.originate(typeHello, d.config.helloValidity(), 1, body))
			d.hellosSent.Add(1)
		}
	}
	d.flush()
}

func (d *Daemon) listNeighbours(radio protocols.Radio) []listing {
	now := d.host.Now()
	listed := make([]listing, 0, len(d.neighbours))
	for _, n := range d.neighbours {
		entry := listing{neighbourNot, n.id.RadioAddress(radio)}
		switch {
		case n.relay:
			entry.code = neighbourRelay
		case n.symmetric():
			entry.code = neighbourSymmetric
		}
		switch l := n.links[radio]; {
		case l.symmetric > now:
			entry.code |= linkSymmetric
		case l.heard > now:
			entry.code |= linkAsymmetric
		case l.listed > now:
			entry.code |= linkLost
		default:
			entry = listing{entry.code | linkUnspecified, n.id.Address()}
		}
		listed = append(listed, entry)
	}
	return listed
}

// inParts splits a list into pieces that each fit in a message. An empty list is one piece.
func inParts[T any](list []T) [][]T {
	if len(list) == 0 {
		return [][]T{nil}
	}
	return slices.Collect(slices.Chunk(list, maxListed))
}
