package cope

import (
	"crypto/subtle"
	"hash/crc32"
	"iter"
	"math/bits"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// kindFrame marks every frame of the layer.
const kindFrame = wire.COPE

// With these limits the largest header and the largest packet fit in a frame together.
const (
	maxNatives = 8
	maxAcks    = 8
	maxReports = 6

	nativeLen = 17
	runLen    = 8
)

// packetID names a packet all along its path. Each source counts from a random number, so that
// its ids stay distinct when it restarts.
type packetID struct {
	source protocols.NodeID
	seq    uint32
}

// key packs the id, since maps are fastest with integer keys.
func (id packetID) key() uint64 { return uint64(id.source)<<32 | uint64(id.seq) }

// native describes one of the packets in a frame.
type native struct {
	id   packetID
	next protocols.NodeID
	// hops counts the links crossed before this one. It stands in for lowering the time to live,
	// which would make a relay's copy differ from those in its neighbours' pools.
	hops  uint8
	label Label
	// length and sum are sent in coded frames only.
	length uint16
	sum    uint32
}

// run names up to 17 packets of one source: last, and last - 1 - i for each bit i of earlier.
type run struct {
	last    packetID
	earlier uint16
}

func (r run) has(id packetID) bool {
	behind := r.last.seq - id.seq
	return id.source == r.last.source && (behind == 0 || r.earlier>>(behind-1)&1 != 0)
}

func (r run) all() iter.Seq[packetID] {
	return func(yield func(packetID) bool) {
		for set := uint32(r.earlier)<<1 | 1; set != 0; set &= set - 1 {
			if !yield(packetID{r.last.source, r.last.seq - uint32(bits.TrailingZeros32(set))}) {
				return
			}
		}
	}
}

// message is a frame's contents. With no natives it is a control frame.
type message struct {
	natives       []native
	acks, reports []run
	// payload is the XOR of the natives' packets.
	payload []byte
}

func checksum(packet []byte) uint32 { return crc32.Checksum(packet, crc32.MakeTable(crc32.Castagnoli)) }

// encode builds a frame's payload from the header and the natives' packets.
func (m *message) encode(packets []protocols.Packet) wire.Writer {
	longest := 0
	for _, packet := range packets {
		longest = max(longest, len(packet))
	}
	w := wire.Begin(kindFrame, 3+len(m.natives)*nativeLen+(len(m.acks)+len(m.reports))*runLen+longest)
	w.Uint8(uint8(len(m.natives)))
	for i, n := range m.natives {
		writeID(&w, n.id)
		w.Node(n.next)
		w.Uint8(n.hops)
		w.Uint16(uint16(n.label))
		if len(m.natives) > 1 {
			w.Uint16(uint16(len(packets[i])))
			w.Uint32(checksum(packets[i]))
		}
	}
	writeRuns(&w, m.acks)
	writeRuns(&w, m.reports)
	start := len(w)
	w = w[:start+longest]
	for _, packet := range packets {
		xorInto(w[start:], packet)
	}
	return w
}

// xorInto mixes b into sum, as if b were padded with zeros or cut to the same length.
func xorInto(sum, b []byte) { subtle.XORBytes(sum, sum, b) }

// read replaces the message's contents, and reports whether they are well formed.
func (m *message) read(r *wire.Reader) bool {
	count := int(r.Uint8())
	if count > maxNatives {
		return false
	}
	m.natives = m.natives[:0]
	for range count {
		n := native{id: readID(r), next: r.Node(), hops: r.Uint8(), label: Label(r.Uint16())}
		if count > 1 {
			n.length, n.sum = r.Uint16(), r.Uint32()
		}
		m.natives = append(m.natives, n)
	}
	m.acks = readRuns(r, m.acks[:0], maxAcks)
	m.reports = readRuns(r, m.reports[:0], maxReports)
	m.payload = r.Rest()
	for _, n := range m.natives {
		if int(n.length) > len(m.payload) {
			return false
		}
	}
	return r.OK()
}

func writeID(w *wire.Writer, id packetID) {
	w.Node(id.source)
	w.Uint32(id.seq)
}

func readID(r *wire.Reader) packetID { return packetID{r.Node(), r.Uint32()} }

func writeRuns(w *wire.Writer, runs []run) {
	w.Uint8(uint8(len(runs)))
	for _, r := range runs {
		writeID(w, r.last)
		w.Uint16(r.earlier)
	}
}

func readRuns(r *wire.Reader, runs []run, limit int) []run {
	count := int(r.Uint8())
	if count > limit {
		r.Reject()
		return runs
	}
	for range count {
		runs = append(runs, run{readID(r), r.Uint16()})
	}
	return runs
}
