package display_test

import (
	"fmt"
	"strings"
	"testing"

	"meshemu/internal/display"
)

func TestSweptValuesAsNumbers(t *testing.T) {
	for values, want := range map[string]string{
		"2;-0.5;1e3":               "{[2 -0.5 1000] } true",
		"800kbps;1.2 Mb/s":         "{[0.8 1.2] Mb/s} true",
		"400ms;2s;1m30s":           "{[0.4 2 90] s} true",
		"[-0.3, 0];[-0.2, 0.2]":    "{[-0.3 0.2] } true",
		"10%;20%":                  "{[10 20] %} true",
		"1Mbps;4pps":               "{[] } false",
		"etx;2":                    "{[] } false",
		"[1];[1, 6]":               "{[] } false",
		"802.11a;802.11b;802.11g":  "{[] } false",
		"[1, 6, 11];[1, 6, 11, 3]": "{[] } false",
	} {
		if got := fmt.Sprint(display.ScaleOf(strings.Split(values, ";"))); got != want {
			t.Errorf("%s: got %s, want %s", values, got, want)
		}
	}
}
