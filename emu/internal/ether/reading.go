package ether

import (
	"encoding/binary"
	"math"

	"meshemu/linkem"
	"meshemu/protocols"
)

// ReadingLen is the size of a reading.
const ReadingLen = 16

// AppendReading appends what a radio measured. In real time it follows each frame to a node whose
// protocol listens.
func AppendReading(b []byte, r linkem.Reading) []byte {
	put := binary.BigEndian
	return put.AppendUint64(put.AppendUint64(b, uint64(r.Rate)), math.Float64bits(r.Milliwatts))
}

// CutReading is the inverse of AppendReading.
func CutReading(b []byte) (before []byte, r linkem.Reading) {
	if len(b) < ReadingLen {
		return nil, r
	}
	before, b = b[:len(b)-ReadingLen], b[len(b)-ReadingLen:]
	get := binary.BigEndian
	return before, linkem.Reading{Rate: protocols.Rate(get.Uint64(b)), Milliwatts: math.Float64frombits(get.Uint64(b[8:]))}
}
