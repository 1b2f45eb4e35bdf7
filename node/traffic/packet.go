package traffic

import (
	"bytes"
	"encoding/binary"
	"sync"
	"time"

	"meshemu/internal/rng"
	"meshemu/internal/udp"
	"meshemu/protocols"
)

// Port is both UDP ports of a generated packet. It lies above Linux's range of ephemeral ports.
const Port = 61900

// StampSize is the least size of a payload: the flow's number, the sequence number and the time.
const StampSize = 16

// maxSize is the largest payload.
const maxSize = protocols.MaxPacket - udp.Overhead

// Stamp identifies a generated packet.
type Stamp struct {
	Flow     int
	Sequence uint32
	Created  time.Duration
}

// ReadStamp returns the stamp of a generated packet and the bytes after it, or false for any other packet.
func ReadStamp(p protocols.Packet) (Stamp, []byte, bool) {
	header, payload, ok := udp.Open(p)
	if !ok || header.FromPort != Port || header.ToPort != Port || len(payload) < StampSize {
		return Stamp{}, nil, false
	}
	get := binary.BigEndian
	return Stamp{int(get.Uint32(payload)), get.Uint32(payload[4:]), time.Duration(get.Uint64(payload[8:]))}, payload[StampSize:], true
}

const fillerOffsets = 1 << 13

// filler is the noise that payloads are cut from, each at its own offset. Copying and comparing it
// is cheaper than generating it.
var filler = sync.OnceValue(func() []byte {
	stream := rng.New(0, "filler")
	noise := make([]byte, 0, fillerOffsets+maxSize+8)
	for len(noise) < fillerOffsets+maxSize {
		noise = binary.BigEndian.AppendUint64(noise, stream.Uint64())
	}
	return noise
})

// body returns what follows the stamp in one of the flow's packets, and false past a file's end.
func (f *Flow) body(sequence uint32) ([]byte, bool) {
	if f.Kind == File {
		return f.chunk(sequence)
	}
	// An odd stride visits every offset before it repeats one.
	offset := (uint32(f.Number)*2731 + sequence*1237) % fillerOffsets
	return filler()[offset:][:f.Size-StampSize], true
}

func (f *Flow) packet(sequence uint32, id uint16, created time.Duration) protocols.Packet {
	body, _ := f.body(sequence)
	var head [udp.Overhead + StampSize]byte
	stamp, put := head[udp.Overhead:], binary.BigEndian
	put.PutUint32(stamp, uint32(f.Number))
	put.PutUint32(stamp[4:], sequence)
	put.PutUint64(stamp[8:], uint64(created))
	// Unlike make, Join does not clear what it is about to fill.
	packet := bytes.Join([][]byte{head[:], body}, nil)
	return udp.Seal(udp.Header{From: f.From.Address(), To: f.To, FromPort: Port, ToPort: Port, ID: id, TTL: 255}, packet)
}
