package phy

import (
	"testing"
	"time"

	"meshemu/protocols"
)

func TestAirtime(t *testing.T) {
	for _, row := range []struct {
		standard     string
		bytes        int
		rate         protocols.Rate
		microseconds int
	}{
		{"802.11b", 1536, mbps, 12480}, {"802.11b", 1536, 2 * mbps, 6336}, {"802.11b", 1536, 11 * mbps, 1310},
		{"802.11b", ACKSize, mbps, 304}, {"802.11b", ACKSize, 2 * mbps, 248},
		{"802.11a", 1536, 6 * mbps, 2072}, {"802.11a", 1536, 54 * mbps, 248},
		{"802.11a", ACKSize, 6 * mbps, 44}, {"802.11a", ACKSize, 24 * mbps, 28},
		{"802.11g", 1536, 54 * mbps, 254},
	} {
		if got := Named(row.standard).Airtime(row.bytes, row.rate); got != time.Duration(row.microseconds)*us {
			t.Errorf("%+v: got %v", row, got)
		}
	}
}

func TestSpacesAndAckRates(t *testing.T) {
	for name, want := range map[string][2]time.Duration{"802.11b": {50 * us, 222 * us}, "802.11a": {34 * us, 45 * us}, "802.11g": {28 * us, 39 * us}} {
		if s := Named(name); s.DIFS() != want[0] || s.ResponseTimeout() != want[1] {
			t.Errorf("%s: DIFS %v, timeout %v", name, s.DIFS(), s.ResponseTimeout())
		}
	}
	for frame, want := range map[protocols.Rate]protocols.Rate{9: 6, 12: 12, 18: 12, 54: 24} {
		if got := Named("802.11a").ResponseRate(frame * mbps); got != want*mbps {
			t.Errorf("a frame at %d Mb/s is answered at %v", frame, got)
		}
	}
}
