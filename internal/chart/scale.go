package chart

import (
	"math"
	"slices"
	"strconv"

	"meshemu/internal/display"
)

// scale maps values to positions along an axis.
type scale struct {
	low, high float64
	log       bool
	ticks     []tick
	// start and end are the positions of low and high.
	start, end float64
}

type tick struct {
	value float64
	label string
}

// shows reports whether the axis has a place for the value.
func (a Axis) shows(value float64) bool {
	return !math.IsNaN(value) && !math.IsInf(value, 0) && (!a.Log || value > 0)
}

// newScale spans the values, from one round number to another.
func newScale(axis Axis, values []float64) scale {
	if len(axis.Categories) > 0 {
		s := scale{low: -0.5, high: float64(len(axis.Categories)) - 0.5}
		for i, name := range axis.Categories {
			s.ticks = append(s.ticks, tick{float64(i), name})
		}
		return s
	}
	values = slices.DeleteFunc(slices.Clone(values), func(value float64) bool { return !axis.shows(value) })
	if len(values) == 0 {
		values = []float64{1}
	}
	if axis.Log {
		return logScale(slices.Min(values), slices.Max(values))
	}
	whole := !slices.ContainsFunc(values, func(value float64) bool { return value != math.Trunc(value) })
	return linearScale(slices.Min(values), slices.Max(values), whole)
}

// slack keeps a rounding error from adding a tick.
const slack = 1e-6

// linearScale puts no tick between whole numbers that count something.
func linearScale(low, high float64, whole bool) scale {
	if high-low <= slack*math.Abs(high) {
		if low, high = min(low, 0), max(high, 0); low == high {
			high = 1
		}
	}
	const mostSteps = 7
	rough := high/mostSteps - low/mostSteps
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= rough {
			step *= factor
			break
		}
	}
	if whole && high > 1 {
		step = max(step, 1)
	}
	first, last := math.Floor(low/step+slack), math.Ceil(high/step-slack)
	s := scale{low: first * step, high: last * step}
	for i := first; i <= last && len(s.ticks) < 2*mostSteps; i++ {
		s.ticks = append(s.ticks, tick{i * step, tickLabel(i*step, step)})
	}
	return s
}

func logScale(low, high float64) scale {
	first, last := math.Floor(math.Log10(low)+slack), math.Ceil(math.Log10(high)-slack)
	last = max(last, first+1)
	s := scale{low: math.Pow(10, first), high: math.Pow(10, last), log: true}
	multiples := []float64{1}
	if last-first <= 2 {
		multiples = []float64{1, 2, 5}
	}
	for power := first; power <= last; power += math.Ceil((last - first) / 8) {
		for _, multiple := range multiples {
			if value := multiple * math.Pow(10, power); value <= s.high {
				s.ticks = append(s.ticks, tick{value, tickLabel(value, value)})
			}
		}
	}
	return s
}

func tickLabel(value, step float64) string {
	if step >= 1e6 || step < 1e-5 {
		return strconv.FormatFloat(value, 'g', 3, 64)
	}
	return display.Fixed(value, max(0, int(math.Ceil(-math.Log10(step)-slack))))
}

// at returns the position of a value, or the nearer end if it is off the scale.
func (s scale) at(value float64) float64 {
	value = min(max(value, s.low), s.high)
	share := (value - s.low) / (s.high - s.low)
	if s.log {
		share = (math.Log(value) - math.Log(s.low)) / (math.Log(s.high) - math.Log(s.low))
	}
	return s.start + share*(s.end-s.start)
}

func (s scale) shifted(by float64) scale {
	s.start, s.end = s.start+by, s.end+by
	return s
}

// endingAt cuts a scale short of its last round number.
func (s scale) endingAt(high float64) scale {
	if s.low < high && high < s.high {
		s.high, s.ticks = high, slices.DeleteFunc(s.ticks, func(t tick) bool { return t.value > high })
	}
	return s
}

func (s scale) widestLabel() float64 {
	var widest float64
	for _, t := range s.ticks {
		widest = max(widest, textWidth(t.label))
	}
	return widest
}

// bottomAxis draws a horizontal scale under a plot that reaches from top to bottom, and returns where it ends.
func (c *canvas) bottomAxis(s scale, label string, top, bottom float64) float64 {
	const longestLabel = 110
	room := (s.end - s.start) / float64(max(len(s.ticks)-1, 1))
	every := max(int(math.Ceil((min(s.widestLabel(), longestLabel)+4)/room)), 1)
	for i, t := range s.ticks {
		x := s.at(t.value)
		c.line(x, top, x, bottom, gridColor)
		if i%every == 0 {
			c.line(x, bottom, x, bottom+4, ink)
			c.text(x, bottom+14, "middle", shorten(t.label, longestLabel))
		}
	}
	c.line(s.start, bottom, s.end, bottom, ink)
	c.text((s.start+s.end)/2, bottom+35, "middle", shorten(label, s.end-s.start))
	return bottom + 40 + margin
}
