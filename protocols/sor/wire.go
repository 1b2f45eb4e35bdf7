package sor

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/rlnc"
	"meshemu/protocols/parts/wire"
)

const (
	// noPSN marks the destination's empty packets, which end after the forwarder count.
	noPSN         = 0xFF
	maxForwarders = 15
)

// data is the body of a data packet.
type data struct {
	psn    int
	ackMap batch.Set
	round  batch.Round
	// The sender's forwarders are the first count of named.
	count int
	named [maxForwarders]protocols.NodeID
	rlnc.Coded
}

func (d *data) forwarders() []protocols.NodeID { return d.named[:d.count] }

func (d *data) len(psns int, network *protocols.Network) int {
	return 2 + batch.SetLen(psns) + d.count*batch.NodeLen(network) + len(d.Vector) + len(d.Payload)
}

func (d *data) write(w *wire.Writer, psns int, network *protocols.Network) {
	w.Uint8(uint8(d.psn))
	d.ackMap.Write(w, psns)
	w.Uint8(uint8(d.round)<<4 | uint8(d.count))
	for _, node := range d.forwarders() {
		batch.WriteNode(w, network, node)
	}
	w.Bytes(d.Vector)
	w.Bytes(d.Payload)
}

func (d *data) read(r *wire.Reader, size, psns int, network *protocols.Network) bool {
	d.psn, d.ackMap = int(r.Uint8()), batch.ReadSet(r, psns)
	packed := r.Uint8()
	d.round, d.count = batch.Round(packed>>4), int(packed&maxForwarders)
	if d.psn == noPSN {
		return r.OK() && d.count == 0
	}
	for i := range d.count {
		d.named[i] = batch.ReadNode(r, network)
	}
	d.Vector, d.Payload = r.Bytes(size), r.Rest()
	return r.OK() && d.psn < psns && len(d.Payload) <= protocols.MaxPacket
}
