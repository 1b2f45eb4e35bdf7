// Package flows generates a run's flows at their sources, and checks and measures them at their receivers.
package flows

import (
	"encoding/binary"
	"sync"
	"time"

	"meshemu/internal/rng"
	"meshemu/internal/udp"
	"meshemu/node/internal/tcp"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

// maxSize is the largest payload.
const maxSize = protocols.MaxPacket - udp.Overhead

// Stamp identifies a generated packet. Under TCP, each transmission of a segment with data is one.
type Stamp struct {
	Flow     int
	Sequence uint32
	Created  time.Duration
}

// Head is the start of a generated UDP packet without IP options, as nearly all are. It is the quickest to read.
type Head [udp.Overhead + traffic.StampSize]byte

// HasHead reports whether a packet starts with one.
func HasHead(p protocols.Packet) bool { return len(p) >= len(Head{}) && udp.IsUsual(p, traffic.Port) }

// Stamp returns the packet's.
func (h *Head) Stamp() Stamp { return stampIn((*[traffic.StampSize]byte)(h[udp.Overhead:])) }

func stampIn(b *[traffic.StampSize]byte) Stamp {
	get := binary.BigEndian
	return Stamp{int(get.Uint32(b[:])), get.Uint32(b[4:]), time.Duration(get.Uint64(b[8:]))}
}

// ReadStamp returns the stamp of a generated packet and the bytes after it, or false for any other packet.
func ReadStamp(p protocols.Packet) (Stamp, []byte, bool) {
	if HasHead(p) {
		return (*Head)(p).Stamp(), p[len(Head{}):], true
	}
	fromPort, toPort, payload, ok := udp.Ports(p)
	if ok {
		ok = fromPort == traffic.Port
	} else if len(p) >= tcp.Overhead {
		_, toPort, payload, ok = tcp.Open(p)
	}
	if !ok || toPort != traffic.Port || len(payload) < traffic.StampSize {
		return Stamp{}, nil, false
	}
	return stampIn((*[traffic.StampSize]byte)(payload)), payload[traffic.StampSize:], true
}

const fillerOffsets = 1 << 13

// filler is the noise that payloads are cut from, each at its own offset. Copying and comparing it
// is cheaper than generating it.
var filler = sync.OnceValue(func() *udp.Stock {
	stream := rng.New(0, "filler")
	noise := make([]byte, 0, fillerOffsets+maxSize+8)
	for len(noise) < fillerOffsets+maxSize {
		noise = binary.BigEndian.AppendUint64(noise, stream.Uint64())
	}
	return udp.NewStock(noise)
})

// bodyOf returns what follows the stamp in one of the flow's UDP packets, and false past its end.
func bodyOf(f *traffic.Flow, sequence uint32) (body []byte, tail udp.Tail, exists bool) {
	size := f.Size
	switch {
	case f.Kind == traffic.File:
		body, exists = chunk(f, sequence)
		return body, tail, exists
	case f.Kind == traffic.Replay && int(sequence) >= len(f.Schedule):
		return nil, tail, false
	case f.Kind == traffic.Replay:
		size = f.Schedule[sequence].Size
	}
	// An odd stride visits every offset before it repeats one.
	offset := (uint32(f.Number)*2731 + sequence*1237) % fillerOffsets
	body, tail = filler().Cut(int(offset), size-traffic.StampSize)
	return body, tail, true
}

// streamAt returns the bytes of a TCP flow's segment, whose start the stamp overwrites.
func streamAt(f *traffic.Flow, offset int64, size int) []byte {
	// The prime keeps segments of a round size from repeating each other.
	return filler().Bytes[(int64(f.Number)*2731+offset)%(fillerOffsets-1):][:size]
}

func (s Stamp) put(b []byte) {
	binary.BigEndian.PutUint32(b, uint32(s.Flow))
	binary.BigEndian.PutUint32(b[4:], s.Sequence)
	binary.BigEndian.PutUint64(b[8:], uint64(s.Created))
}

func (s *Sources) packetOf(f *traffic.Flow, stamp Stamp) protocols.Packet {
	body, tail, _ := bodyOf(f, stamp.Sequence)
	var head Head
	packet := s.memory.Join(head[:], body)
	stamp.put(packet[udp.Overhead:])
	return udp.SealWith(s.header(f), packet, tail)
}

// chunk returns the part of the file that a packet carries, and false past the file's end.
func chunk(f *traffic.Flow, sequence uint32) ([]byte, bool) {
	if int(sequence) >= chunks(f) {
		return nil, false
	}
	room := f.Size - traffic.StampSize
	start := int(sequence) * room
	return f.Content[start:min(start+room, len(f.Content))], true
}

func chunks(f *traffic.Flow) int {
	room := f.Size - traffic.StampSize
	return max((len(f.Content)+room-1)/room, 1)
}
