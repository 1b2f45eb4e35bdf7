package units

import (
	"strings"
	"testing"
	"time"

	"meshemu/protocols"
)

func TestUnitsAsPeopleTypeThem(t *testing.T) {
	for _, text := range []string{"1.5s", "1.5 s", "1,5 s", " 1500ms ", "1s500ms", "1.5\u00a0Seconds", "0.025 min"} {
		if got, err := ParseDuration(text); got != 1500*time.Millisecond {
			t.Errorf("%q is %v (%v)", text, got, err)
		}
	}
	for _, text := range []string{"5.5Mbps", "5.5 Mb/s", "5,5 Mbit/s", "5500 kbps", "5.5mbps", "5.5 MBit", "5.5e6bps"} {
		if got, err := ParseRate(text); got != 5500*protocols.Kbps {
			t.Errorf("%q is %v (%v)", text, got, err)
		}
	}
	for text, want := range map[string]float64{"4pps": 4, "4 packets/s": 4, "80 kb/s": 10, "0pps": 0} {
		bits, packets, err := ParseLoad(text)
		if got := packets + float64(bits)/8000; err != nil || got != want {
			t.Errorf("%q is %v (%v)", text, got, err)
		}
	}
	if got, err := ParseNumber("12,5 %"); got != 0.125 {
		t.Errorf("a percentage is %v (%v)", got, err)
	}
}

func TestDoubtfulUnitsAreRefused(t *testing.T) {
	for text, want := range map[string]string{"11": "needs a unit", "11 MB/s": "bits per second", "11MBps": "bits per second", "1,500 kbps": "comma", "fast": "number"} {
		if _, err := ParseRate(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the rate %q gives %v", text, err)
		}
	}
	for text, want := range map[string]string{"10": "unit of time", "10 Mbps": "unit of time", "1e30s": "limit", "": "number"} {
		if _, err := ParseDuration(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the time %q gives %v", text, err)
		}
	}
}

func TestFormattedTimesReadBack(t *testing.T) {
	for _, d := range []time.Duration{0, 1, 1500, 400 * time.Millisecond, 900 * time.Second, time.Hour + 1, longestDuration - time.Millisecond} {
		if got, err := ParseDuration(FormatDuration(d)); got != d {
			t.Errorf("%v is written %q, and read as %v (%v)", d, FormatDuration(d), got, err)
		}
	}
}
