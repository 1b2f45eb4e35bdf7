// Package trace reads scripts of what happens when: the Tcl that ns-2's setdest, CORE and SUMO write,
// BonnMotion's own format, and EMANE's event log.
package trace

import (
	"iter"
	"math"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// Marked returns the ways to read a file in the formats that have words of their own.
func Marked(text textfile.Text, into *survey.Survey) []survey.Reading {
	return []survey.Reading{
		{Format: "ns2", Fit: survey.CertainIf(isNS2(text)), Read: func() error { return readNS2(text, into) }},
		{Format: "eel", Fit: survey.CertainIf(isEEL(text)), Read: func() error { return readEEL(text, into) }},
	}
}

// Readings returns the way to read a file of bare numbers as a trace.
func Readings(text textfile.Text, into *survey.Survey) []survey.Reading {
	fit := bonnMotionFit(text)
	if into.Wanted.Movement {
		fit = max(fit, survey.Faint)
	}
	return []survey.Reading{{Format: "bonnmotion", As: "a BonnMotion trace", Fit: fit, Read: func() error { return readBonnMotion(text, into) }}}
}

func noNodes(text textfile.Text) error {
	return text.Errorf(text.Line(len(text.Body)-1), "the trace ends without a single node")
}

// statements yields each line that is neither empty nor a comment, with its number.
func statements(text textfile.Text) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(text.Body) {
			number++
			if line = strings.TrimSpace(line); line != "" && line[0] != '#' && !yield(number, line) {
				return
			}
		}
	}
}

// quantity is a kind of number in a trace, with its bounds.
type quantity struct {
	name      string
	low, high float64
}

var (
	instant    = quantity{"a time", 0, survey.MaxSeconds}
	coordinate = quantity{"a coordinate", -survey.MaxMetres, survey.MaxMetres}
	speed      = quantity{"a speed", 0, math.MaxFloat32}
)

func (q quantity) read(text textfile.Text, line int, word string) (float64, error) {
	value, percent, ok := survey.Number(word)
	switch {
	case !ok || percent:
		return 0, text.Errorf(line, "expected %s, found %s", q.name, survey.Quote(word))
	case value < q.low:
		return 0, text.Errorf(line, "%s cannot be %s: the least is %g", q.name, survey.Quote(word), q.low)
	case value > q.high:
		return 0, text.Errorf(line, "%s cannot be %s: the limit is %g", q.name, survey.Quote(word), q.high)
	}
	return value, nil
}
