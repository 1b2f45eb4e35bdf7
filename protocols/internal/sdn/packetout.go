package sdn

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

// round is one flood of PACKET_OUT.
type round struct {
	// began is the controller's time in milliseconds. To routers it only puts rounds in order.
	began uint32
	// spread is the time over which routers scatter their reports.
	spread time.Duration
	// census has routers report even if nothing has changed.
	census bool
}

func milliseconds(t time.Duration) uint32 { return uint32(t / time.Millisecond) }

// packetOut is a round as one node passes it on, with that node's own way to the controller.
type packetOut struct {
	round
	parent protocols.NodeID
	cost   float64
}

const (
	packetOutLen = 11
	// Costs travel in sixteenths of a transmission.
	costScale = 16
	noCost    = 0xFFFF
)

func (p packetOut) write(w *wire.Writer) {
	w.Uint32(p.began)
	w.Uint16(uint16(min(p.spread/time.Millisecond, 0xFFFF)))
	w.Uint8(wire.Flag(p.census, 1))
	w.Node(p.parent)
	w.Uint16(uint16(min(p.cost*costScale, noCost)))
}

func readPacketOut(r *wire.Reader) packetOut {
	p := packetOut{
		round:  round{began: r.Uint32(), spread: time.Duration(r.Uint16()) * time.Millisecond, census: r.Uint8() != 0},
		parent: r.Node(),
		cost:   routing.Unusable,
	}
	if cost := r.Uint16(); cost != noCost {
		p.cost = float64(cost) / costScale
	}
	return p
}
