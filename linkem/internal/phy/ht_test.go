package phy

import (
	"math"
	"testing"
	"time"

	"meshemu/protocols"
)

func TestRatesAndAirtimeOfNAndAC(t *testing.T) {
	for _, row := range []struct {
		very                       bool
		width, streams, mcs, bytes int
		rate                       protocols.Rate
		airtime                    time.Duration
	}{
		{false, 20, 1, 0, 4414, 6500 * protocols.Kbps, 5472 * us},
		{false, 20, 1, 7, 1466, 65 * mbps, 220 * us},
		{false, 40, 2, 7, 64766, 270 * mbps, 1960 * us},
		{true, 80, 1, 4, 64766, 175500 * protocols.Kbps, 2996 * us},
		{true, 80, 2, 9, 64766, 780 * mbps, 712 * us},
		{true, 20, 3, 9, 100, 260 * mbps, 56 * us},
	} {
		s := HT(row.very, row.width, row.streams)
		rate := s.Rates[row.mcs]
		if airtime := s.Airtime(row.bytes, rate); rate != row.rate || airtime != row.airtime {
			t.Errorf("%+v: %v and %v", row, rate, airtime)
		}
		if most := s.Capacity(row.airtime, rate); s.Airtime(most, rate) != row.airtime || s.Airtime(most+1, rate) == row.airtime {
			t.Errorf("%+v: a capacity of %d bytes is not the most that fits", row, most)
		}
	}
	if got := len(HT(true, 20, 1).Rates); got != 9 {
		t.Errorf("802.11ac has %d rates on one stream of 20 MHz, where MCS 9 does not exist", got)
	}
}

func TestCurvesFallSteadilyThroughTheirPoints(t *testing.T) {
	for _, s := range []*Standard{Named("802.11b"), Named("802.11a"), HT(true, 40, 1)} {
		for rate, table := range s.curves {
			curves := s.Curves(RateIndex(rate))
			for i, bytes := range lengths {
				curve := curves.For(int(bytes))
				for j, want := range chances {
					if got := math.Exp(-8 * bytes * curve.Hazard(FromDecibels(table[i][j]))); math.Abs(got-want) > 0.03 {
						t.Errorf("%v, %v bytes at %v dB: %.3f arrive, want %v", s.Rates[rate], bytes, table[i][j], got, want)
					}
				}
				for db := -20.0; db < 40; db += 0.05 {
					if curve.Hazard(FromDecibels(db+0.05)) > curve.Hazard(FromDecibels(db)) {
						t.Fatalf("%v, %v bytes: errors rise at %v dB", s.Rates[rate], bytes, db)
					}
				}
			}
		}
	}
}
