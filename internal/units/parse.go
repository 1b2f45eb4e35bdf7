package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"meshemu/internal/lazy"
	"meshemu/protocols"
)

// longestDuration bounds every duration, far enough from the limit of an int64 that sums are safe.
const longestDuration = 10_000 * time.Hour

var (
	quantity = lazy.Regexp(`^([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)(.*)$`)
	// thousands is a number whose comma could group digits or mark decimals.
	thousands = lazy.Regexp(`^[-+]?[1-9]\d{0,2},\d{3}$`)
)

func withoutSpaces(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return -1
		}
		return r
	}, text)
}

// split takes "1,5 s" apart into 1.5 and "s". example shows the user a good value.
func split(text, example string) (float64, string, error) {
	parts := quantity().FindStringSubmatch(strings.TrimSpace(strings.ReplaceAll(text, "−", "-")))
	if parts == nil {
		return 0, "", fmt.Errorf("%q does not begin with a number; write it like %s", text, example)
	}
	if thousands().MatchString(parts[1]) {
		return 0, "", fmt.Errorf("the comma in %q could mark decimals or thousands; use a point, or leave it out", text)
	}
	number, err := strconv.ParseFloat(strings.Replace(parts[1], ",", ".", 1), 64)
	if err != nil {
		return 0, "", fmt.Errorf("%q is too large", text)
	}
	return number, withoutSpaces(parts[2]), nil
}

// ParseNumber reads a number that was typed as text, perhaps as a percentage.
func ParseNumber(text string) (float64, error) {
	number, unit, err := split(text, "0.5")
	switch {
	case err != nil:
		return 0, err
	case unit == "%":
		return number / 100, nil
	case unit != "":
		return 0, fmt.Errorf("%q is not a plain number; this key takes no unit, and lengths are in metres", text)
	}
	return number, nil
}

var timeUnits = map[string]time.Duration{
	"ns": time.Nanosecond, "us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond,
	"ms": time.Millisecond, "msec": time.Millisecond, "millisecond": time.Millisecond, "milliseconds": time.Millisecond,
	"s": time.Second, "sec": time.Second, "secs": time.Second, "second": time.Second, "seconds": time.Second,
	"m": time.Minute, "min": time.Minute, "mins": time.Minute, "minute": time.Minute, "minutes": time.Minute,
	"h": time.Hour, "hr": time.Hour, "hour": time.Hour, "hours": time.Hour,
}

// ParseDuration reads a time such as "10s", "1.5 s", "2 min" or "1m30s".
func ParseDuration(text string) (time.Duration, error) {
	number, unit, err := split(text, `"10s"`)
	if err != nil {
		return 0, err
	}
	// Go's own spelling is read exactly, and the others through a float.
	d, err := time.ParseDuration(withoutSpaces(text))
	if scale, known := timeUnits[strings.ToLower(unit)]; err != nil && known {
		d, err = time.Duration(math.Round(max(min(number*float64(scale), 2*float64(longestDuration)), -2*float64(longestDuration)))), nil
	}
	switch {
	case err != nil:
		return 0, fmt.Errorf("%q needs a unit of time; choose from us, ms, s, min, h", text)
	case d.Abs() > longestDuration:
		return 0, fmt.Errorf("%q is longer than the limit of %.0fh", text, longestDuration.Hours())
	}
	return d, nil
}

// FormatDuration writes a time exactly, and in seconds from one second up.
func FormatDuration(d time.Duration) string {
	if d >= time.Minute && d%time.Millisecond == 0 {
		return strconv.FormatFloat(float64(d/time.Millisecond)/1000, 'f', -1, 64) + "s"
	}
	return strings.Replace(d.String(), "µ", "u", 1)
}

var bitRateUnit = lazy.Regexp(`^(?i:([kmg]?))(?:(?i:bits?(?:/s|/sec|ps)?)|b(?i:ps|/s|/sec)|BPS)$`)

const bitRateUnits = "bps, kbps, Mbps, Gbps"

func bitsPerSecond(number float64, unit string) (protocols.Rate, bool) {
	parts := bitRateUnit().FindStringSubmatch(unit)
	if parts == nil {
		return 0, false
	}
	scale := map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[strings.ToLower(parts[1])]
	const beyondAnyRadio = 1e15
	return protocols.Rate(math.Round(max(min(number*scale, beyondAnyRadio), -beyondAnyRadio))), true
}

// ParseRate reads a bit rate such as "11Mbps", "11 Mb/s" or "500 kbit/s". "MB/s" would be bytes, and is refused.
func ParseRate(text string) (protocols.Rate, error) {
	number, unit, err := split(text, `"11Mbps"`)
	if err != nil {
		return 0, err
	}
	rate, ok := bitsPerSecond(number, unit)
	if !ok {
		return 0, fmt.Errorf("%q needs a unit of bits per second; choose from %s", text, bitRateUnits)
	}
	return rate, nil
}

// ParseLoad reads a bit rate, or a rate of packets such as "4pps". The other of the two is zero.
func ParseLoad(text string) (bits protocols.Rate, packets float64, err error) {
	number, unit, err := split(text, `"500kbps" or "4pps"`)
	if err != nil {
		return 0, 0, err
	}
	if number < 0 {
		return 0, 0, fmt.Errorf("%q is below zero", text)
	}
	switch strings.ToLower(unit) {
	case "pps", "p/s", "pkt/s", "pkts/s", "packet/s", "packets/s":
		return 0, number, nil
	}
	rate, ok := bitsPerSecond(number, unit)
	if !ok {
		return 0, 0, fmt.Errorf("%q needs a unit of rate; choose from pps, %s", text, bitRateUnits)
	}
	return rate, 0, nil
}
