package sor

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/wire"
)

// destination decodes the batch, and announces each new PSN in an empty packet.
type destination struct {
	maps
	// announced is the LowMap of the last empty packet.
	announced batch.Set
}

func (d *destination) Begin() {
	d.begin()
	d.announced = batch.Set{}
}

func (*destination) End()     {}
func (*destination) Stalled() {}

func (d *destination) Receive(_ protocols.NodeID, body *wire.Reader) {
	var packet data
	if !d.read(body, &packet) || packet.psn == noPSN {
		return
	}
	if packet.round.After(d.round) {
		d.round, d.low, d.announced = packet.round, batch.Set{}, batch.Set{}
	}
	if packet.round == d.round && !d.low.Has(packet.psn) {
		d.low.Add(packet.psn)
		d.session.Changed()
	}
	d.coder.Add(packet.Coded)
}

func (d *destination) Pull() (protocols.Transmission, bool) {
	low := d.low
	if low == d.announced {
		return protocols.Transmission{}, false
	}
	return protocols.Transmission{Frame: d.frame(protocols.Broadcast, &data{psn: noPSN}), Control: true, Started: func() {
		d.announced = low
		d.counters.empty.Add(1)
	}}, true
}

func (d *destination) Describe() string { return d.coder.Describe() }
