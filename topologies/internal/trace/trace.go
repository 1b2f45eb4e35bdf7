// Package trace reads movement: the Tcl that ns-2's setdest, CORE and SUMO write, and BonnMotion's
// own format.
package trace

import (
	"iter"
	"math"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// Fix is a position in metres, at a time in seconds.
type Fix struct{ At, X, Y float64 }

// Path is one node's fixes in order of time, at least one.
type Path struct {
	Name  string
	Fixes []Fix
}

// Trace is the content of one file.
type Trace struct {
	Format string
	Paths  []Path
	Notes  survey.Notes
}

// Is reports whether a file looks like a trace.
func Is(text textfile.Text) bool { return isNS2(text) || isBonnMotion(text) }

// Read reads a trace in either format.
func Read(text textfile.Text) (*Trace, error) {
	read := readBonnMotion
	if isNS2(text) {
		read = readNS2
	}
	trace, err := read(text)
	if err == nil && len(trace.Paths) == 0 {
		return nil, text.Errorf(text.Line(len(text.Body)-1), "the trace ends without a single node")
	}
	return trace, err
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
