package udp

import (
	"testing"

	"meshemu/internal/rng"
)

func TestChecksumAgreesWithASumOfWords(t *testing.T) {
	stream := rng.New(1, "test")
	for length := range 300 {
		// Bytes that are all ones make every addition carry.
		for _, ones := range []byte{0, 0xFF} {
			b, start := make([]byte, length), stream.Uint64()>>30
			want := start
			for i := range b {
				b[i] = byte(stream.Uint64()) | ones
				want += uint64(b[i]) << (8 - i%2*8)
			}
			for want > 0xFFFF {
				want = want>>16 + want&0xFFFF
			}
			if got := checksum(start, b); got != ^uint16(want) {
				t.Fatalf("%x after %x sums to %04x, want %04x", b, start, got, ^uint16(want))
			}
		}
	}
}
