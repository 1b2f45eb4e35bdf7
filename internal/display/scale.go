package display

import (
	"math"
	"strconv"
	"strings"
	"time"

	"meshemu/internal/lazy"
)

// Scale is the values of a swept key read as numbers of one unit.
type Scale struct {
	Numbers []float64
	Unit    string
}

type unit struct {
	name, base string
	size       float64
}

var (
	quantity = lazy.Regexp(`^([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?([\pL%/]*)$`)
	units    = map[string]unit{
		"bps": {"b/s", "b/s", 1}, "kbps": {"kb/s", "b/s", 1e3}, "mbps": {"Mb/s", "b/s", 1e6}, "gbps": {"Gb/s", "b/s", 1e9},
		"us": {"µs", "s", 1e-6}, "µs": {"µs", "s", 1e-6}, "ms": {"ms", "s", 1e-3}, "s": {"s", "s", 1},
		"pps": {"packets/s", "packets/s", 1},
	}
)

// ScaleOf reads swept values such as "800kbps" and "1.2Mbps" as numbers of the largest unit among them.
// An interval counts as its end furthest from zero. It reports false unless all values are numbers of one kind.
func ScaleOf(values []string) (Scale, bool) {
	numbers, sizes := make([]float64, len(values)), make([]float64, len(values))
	var largest unit
	for i, value := range values {
		number, in, ok := readQuantity(value)
		if !ok || i > 0 && in.base != largest.base {
			return Scale{}, false
		}
		if numbers[i], sizes[i] = number, in.size; in.size > largest.size {
			largest = in
		}
	}
	for i := range numbers {
		numbers[i] /= math.Round(largest.size / sizes[i])
	}
	return Scale{numbers, largest.name}, true
}

func readQuantity(text string) (number float64, in unit, ok bool) {
	text = strings.Trim(text, `" `)
	if inner, isList := strings.CutPrefix(text, "["); isList {
		first, second, _ := strings.Cut(strings.TrimSuffix(inner, "]"), ",")
		low, lowUnit, lowOK := readQuantity(first)
		high, highUnit, highOK := readQuantity(second)
		if math.Abs(low*lowUnit.size) > math.Abs(high*highUnit.size) {
			return low, lowUnit, lowOK && highOK
		}
		return high, highUnit, lowOK && highOK
	}
	parts := quantity().FindStringSubmatch(text)
	if parts == nil {
		span, err := time.ParseDuration(text)
		return span.Seconds(), units["s"], err == nil
	}
	number, err := strconv.ParseFloat(parts[1], 64)
	in, known := units[strings.Replace(strings.ToLower(parts[2]), "b/s", "bps", 1)]
	if !known {
		in = unit{parts[2], parts[2], 1}
	}
	return number, in, err == nil
}

// Title labels an axis along which the key runs.
func (s Scale) Title(key string) string {
	if s.Unit == "" {
		return key
	}
	return key + " (" + s.Unit + ")"
}
