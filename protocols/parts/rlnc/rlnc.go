// Package rlnc is random linear network coding over GF(2^8), with the polynomial 0x11D.
//
// A batch is a run of native packets, numbered from zero. A source or a forwarder keeps what it has
// of one in a [Buffer], and a receiver in a [Decoder].
//
// Packets may differ in length. A combination is as long as the longest packet in it, so a decoded
// packet can end in extra zeros and must state its own length, as an IP packet does.
//
// Memory is kept across Reset, so nothing is allocated once a batch of the same shape has passed.
package rlnc

import "github.com/klauspost/reedsolomon"

// MaxBatch is the most packets in a batch.
const MaxBatch = 255

// Coded is a linear combination of a batch's native packets.
type Coded struct {
	// Vector holds each native packet's coefficient. Trailing zeros may be left out.
	Vector  []byte
	Payload []byte
}

// The kernels work on 64 bytes at a time, or on 32, and on any remainder a byte at a time.
const (
	wideStep   = 64
	narrowStep = 32
)

var kernels reedsolomon.LowLevel

// addScaled adds factor × row to the start of sum.
func addScaled(sum []byte, factor byte, row []byte) {
	if factor != 0 {
		kernels.GalMulSliceXor(factor, row, sum)
	}
}

func roundUp(n, step int) int { return (n + step - 1) / step * step }

// zeroExtend lengthens b to at least n bytes with zeros, reusing its spare capacity.
func zeroExtend(b []byte, n int) []byte {
	switch old := len(b); {
	case n <= old:
	case n <= cap(b):
		b = b[:n]
		clear(b[old:])
	default:
		b = append(make([]byte, 0, n), b...)[:n]
	}
	return b
}
