package wire

import "testing"

func TestAfterAcrossTheWrap(t *testing.T) {
	for _, c := range []struct {
		a, b uint16
		want bool
	}{{1, 0, true}, {0, 1, false}, {7, 7, false}, {0, 0xFFFF, true}, {0x7FFF, 0, true}, {0x8000, 0, false}, {0, 0x8000, false}} {
		if After(c.a, c.b) != c.want || After(uint32(c.a)<<16, uint32(c.b)<<16) != c.want {
			t.Errorf("After(%#x, %#x) is not %v at both widths", c.a, c.b, c.want)
		}
	}
}
