package survey

import (
	"math"
	"strings"
	"unicode"

	"meshemu/internal/lazy"
)

// scale returns what a unit is worth in a role's metres, seconds, bits a second or decibels. It is 0
// if the role has no such unit. The empty unit gives the one that is usually meant.
func (r role) scale(unit string) float64 {
	switch {
	case r >= roleX:
		return lengths[unit]
	case r == roleDelay && unit == "":
		return times["ms"]
	case r == roleTime || r == roleDelay:
		return times[unit]
	case r == roleBandwidth:
		return bitRates[unit]
	case (r == roleSignal || r == roleReverseSignal || r == roleNoise) && (unit == "" || unit == "db" || unit == "dbm"):
		return 1
	}
	return 0
}

var (
	lengths = map[string]float64{"": 1, "m": 1, "metres": 1, "meters": 1, "km": 1000, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
	times   = map[string]float64{
		"": 1, "s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6,
		"ns": 1e-9, "min": 60, "minutes": 60, "h": 3600, "hours": 3600,
	}
	bitRates = map[string]float64{
		"": 1e6, "bps": 1, "bit": 1, "bits": 1, "k": 1e3, "kbps": 1e3, "kbit": 1e3, "kbits": 1e3, "kbs": 1e3, "m": 1e6, "mbps": 1e6, "mbit": 1e6, "mbits": 1e6,
		"mbs": 1e6, "g": 1e9, "gbps": 1e9, "gbit": 1e9, "gbits": 1e9, "gbs": 1e9,
	}
)

// Quantity reads a finite number with the unit that follows it, or else that of its field. The value
// is in seconds, bits a second or decibels. assumed is true if neither names a unit.
func (c Cell) Quantity() (value float64, assumed, ok bool) {
	digits := strings.TrimRightFunc(c.Text, func(r rune) bool { return unicode.IsLetter(r) || r == '/' })
	unit := squeeze(c.Text[len(digits):])
	if unit == "" {
		unit = c.Key.Unit
	}
	scale := c.Key.role.scale(unit)
	if c.Key.role.scale("") == 0 { // a column that the user named holds signals
		scale = roleSignal.scale(unit)
	}
	value, percent, ok := Number(digits)
	// No link has a hundred thousand megabits a second, and few have fewer bits.
	if c.Key.role == roleBandwidth && unit == "" && (value > 1e5 || c.Key.bare == "linkspeedraw") {
		scale = 1
	}
	value *= scale
	return value, unit == "", ok && !percent && scale != 0 && !math.IsInf(value, 0)
}

var thousands = lazy.Regexp(`^[1-9]\d{0,2}([,.']\d{3})+$`)

// wholeNumber reads a count, in which a point or a comma before three digits groups them.
func wholeNumber(text string) (float64, bool) {
	if strings.ContainsAny(text, ",.'") && !strings.HasSuffix(text, ".000") && thousands().MatchString(text) {
		text = strings.NewReplacer(",", "", ".", "", "'", "").Replace(text)
	}
	value, percent, ok := Number(text)
	if !ok || percent || value < 0 || value > 1e15 {
		return 0, false
	}
	return value, true
}
