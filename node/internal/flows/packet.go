// Package flows generates a run's flows at their sources, and checks and measures them at their receivers.
package flows

import (
	"bytes"
	"encoding/binary"
	"sync"
	"time"

	"meshemu/internal/rng"
	"meshemu/internal/udp"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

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
	if !ok || header.FromPort != traffic.Port || header.ToPort != traffic.Port || len(payload) < traffic.StampSize {
		return Stamp{}, nil, false
	}
	get := binary.BigEndian
	return Stamp{int(get.Uint32(payload)), get.Uint32(payload[4:]), time.Duration(get.Uint64(payload[8:]))}, payload[traffic.StampSize:], true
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

// bodyOf returns what follows the stamp in one of the flow's packets, and false past a file's end.
func bodyOf(f *traffic.Flow, sequence uint32) ([]byte, bool) {
	if f.Kind == traffic.File {
		return chunk(f, sequence)
	}
	// An odd stride visits every offset before it repeats one.
	offset := (uint32(f.Number)*2731 + sequence*1237) % fillerOffsets
	return filler()[offset:][:f.Size-traffic.StampSize], true
}

func packetOf(f *traffic.Flow, sequence uint32, id uint16, created time.Duration) protocols.Packet {
	body, _ := bodyOf(f, sequence)
	var head [udp.Overhead + traffic.StampSize]byte
	stamp, put := head[udp.Overhead:], binary.BigEndian
	put.PutUint32(stamp, uint32(f.Number))
	put.PutUint32(stamp[4:], sequence)
	put.PutUint64(stamp[8:], uint64(created))
	// Unlike make, Join does not clear what it is about to fill.
	packet := bytes.Join([][]byte{head[:], body}, nil)
	return udp.Seal(udp.Header{From: f.From.Address(), To: f.To, FromPort: traffic.Port, ToPort: traffic.Port, ID: id, TTL: 255}, packet)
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
