package linkem

import (
	"testing"
	"time"
)

// Thirty frames fill the digest's buffer several times.
func TestOneBitOrOneMicrosecondChangesTheDigest(t *testing.T) {
	const frames = 30
	for name, radio := range map[string]func(*Config){"802.11b": nil, "physical": ofdm(6), "802.11n": modern} {
		digest := func(odd int, bit byte, delay time.Duration) string {
			b := newBench(t, []float64{0, 10}, radio)
			for i := range frames {
				offer, at := frameTo(1), time.Duration(i)*10*time.Millisecond
				if i == odd {
					offer.Frame.Payload[payloadSize-1], at = bit, at+delay
				}
				b.offer(at, 0, offer)
			}
			b.runTo(time.Second)
			return b.Digest()
		}
		plain := digest(-1, 0, 0)
		for odd := range frames {
			if digest(odd, 0, 0) != plain || digest(odd, 1, 0) == plain || digest(odd, 0, us) == plain {
				t.Errorf("%s: the digest does not tell whether frame %d differs", name, odd)
			}
		}
	}
}
