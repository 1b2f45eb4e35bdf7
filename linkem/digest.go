package linkem

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/cespare/xxhash/v2"
)

const headSize, checkSize = 20, 4

// digest hashes the frames of a run.
type digest struct {
	sum xxhash.Digest
	// brief has a payload's CRC stand for its bytes, at its first attempt alone. That is cheaper,
	// but the radios of the first release must keep their digests.
	brief bool
	// heads[:waiting] is yet to be hashed.
	heads   [8 * (headSize + checkSize)]byte
	waiting int
}

// Digest returns a hash of the time, sender and bytes of every frame so far.
func (m *Medium) Digest() string {
	m.digest.flush()
	return fmt.Sprintf("%016x", m.digest.sum.Sum64())
}

func (d *digest) add(signal *Signal) {
	if d.waiting > len(d.heads)-headSize-checkSize {
		d.flush()
	}
	put, head, frame := binary.BigEndian, (*[headSize + checkSize]byte)(d.heads[d.waiting:]), &signal.Frame
	put.PutUint64(head[:], uint64(signal.Start))
	put.PutUint64(head[8:], uint64(frame.From)<<48|uint64(frame.To)<<32|uint64(frame.Type)<<16|uint64(uint16(len(frame.Payload))))
	put.PutUint32(head[16:], uint32(signal.Radio)<<24|uint32(signal.Kind)<<16|uint32(signal.rate)<<8)
	switch d.waiting += headSize; {
	case len(frame.Payload) == 0:
	case !d.brief:
		d.flush()
		_, _ = d.sum.Write(frame.Payload)
	case signal.Attempt <= 1:
		put.PutUint32(head[headSize:], crc32.ChecksumIEEE(frame.Payload))
		d.waiting += checkSize
	}
}

func (d *digest) flush() {
	_, _ = d.sum.Write(d.heads[:d.waiting])
	d.waiting = 0
}
