package exor

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

const (
	// noPacket is the packet number of a frame that carries only the batch map.
	noPacket = 0xFF
	// nibbleList is the longest list for which an entry of the batch map takes half a byte.
	nibbleList = 16
	maxList    = 255
)

// place is a position in the forwarder list: 0 is the destination and the last is the source.
type place = uint8

// data is the body of a scheduled frame.
type data struct {
	round  batch.Round
	number int
	// left is the frames that remain of the sender's turn, after this one.
	left int
	// list has the flow's two ends, which are not sent.
	list []protocols.NodeID
	// holders is the batch map: for each packet, the highest priority that is known to hold it.
	holders []place
	packet  []byte
}

func (d *data) len(network *protocols.Network) int {
	mapLen := len(d.holders)
	if len(d.list) <= nibbleList {
		mapLen = (mapLen + 1) / 2
	}
	return 4 + (len(d.list)-2)*batch.NodeLen(network) + mapLen + len(d.packet)
}

func (d *data) write(w *wire.Writer, network *protocols.Network) {
	forwarders := d.list[1 : len(d.list)-1]
	w.Uint8(uint8(d.round))
	w.Uint8(uint8(d.number))
	w.Uint8(uint8(d.left))
	w.Uint8(uint8(len(forwarders)))
	for _, node := range forwarders {
		batch.WriteNode(w, network, node)
	}
	if len(d.list) > nibbleList {
		w.Bytes(d.holders)
	} else {
		for i := 0; i < len(d.holders); i += 2 {
			pair := d.holders[i] << 4
			if i+1 < len(d.holders) {
				pair |= d.holders[i+1]
			}
			w.Uint8(pair)
		}
	}
	w.Bytes(d.packet)
}

// read reuses the memory of the list and the map.
func (d *data) read(r *wire.Reader, flow routing.Flow, size int, network *protocols.Network) bool {
	d.round, d.number, d.left = batch.Round(r.Uint8()), int(r.Uint8()), int(r.Uint8())
	d.list = append(d.list[:0], flow.To)
	for range r.Uint8() {
		d.list = append(d.list, batch.ReadNode(r, network))
	}
	d.list = append(d.list, flow.From)
	d.holders = d.holders[:0]
	if len(d.list) > nibbleList {
		d.holders = append(d.holders, r.Bytes(size)...)
	} else {
		for _, pair := range r.Bytes((size + 1) / 2) {
			d.holders = append(d.holders, pair>>4, pair&0x0F)
		}
	}
	d.packet = r.Rest()
	if !r.OK() || len(d.list) > maxList {
		return false
	}
	d.holders = d.holders[:size]
	if d.number == noPacket {
		return true
	}
	return d.number < size && whole(d.packet)
}

func whole(b []byte) bool {
	packet, ok := protocols.ParsePacket(b)
	return ok && len(packet) == len(b)
}
