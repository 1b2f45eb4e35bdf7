package trace

import (
	"strconv"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// isBonnMotion recognises lines of numbers that are too long for an edge list, or that all hold one
// position at time 0.0.
func isBonnMotion(text textfile.Text) bool {
	const twoFixes, sampledLines = 6, 100
	seen, still := 0, true
	for _, line := range statements(text) {
		numbers, others := 0, 0
		for word := range strings.FieldsSeq(line) {
			if !survey.IsNumber(word) {
				// One damaged number does not change the kind of file.
				if others++; numbers == 0 || others > 1 {
					return false
				}
			} else if numbers++; numbers == twoFixes {
				return !strings.HasPrefix(strings.TrimPrefix(line, "0"), "60606240") // Roofnet's rows are as long
			}
		}
		still = still && numbers >= 3 && strings.HasPrefix(line, "0.0")
		if seen++; seen == sampledLines {
			break
		}
	}
	return seen > 0 && still
}

// readBonnMotion reads a line for each node, of "time x y" or "time x y z" repeated. The .params
// file beside it can be wrong about which, so the numbers decide.
func readBonnMotion(text textfile.Text) (*Trace, error) {
	const flat, solid = 3, 4
	if strings.HasPrefix(text.Body, "#3D") {
		return readFixes(text, solid)
	}
	trace, err := readFixes(text, flat)
	if err != nil {
		if withHeights, failure := readFixes(text, solid); failure == nil {
			return withHeights, nil
		}
	}
	return trace, err
}

func readFixes(text textfile.Text, stride int) (*Trace, error) {
	trace := &Trace{Format: "BonnMotion"}
	if stride > 3 {
		trace.Notes.Addf("the trace has three dimensions, and its heights were left out")
	}
	if countWords(text.Body) > stride*survey.MaxWaypoints {
		return nil, text.Errorf(0, "%s", survey.Past("waypoints", survey.MaxWaypoints))
	}
	for number, line := range statements(text) {
		if len(trace.Paths) == survey.MaxNodes {
			return nil, text.Errorf(number, "%s", survey.Past("nodes", survey.MaxNodes))
		}
		path := Path{Name: strconv.Itoa(len(trace.Paths))}
		var values [4]float64
		count := 0
		for word := range strings.FieldsSeq(line) {
			kind := coordinate
			if count%stride == 0 {
				kind = instant
			}
			var err error
			if values[count%stride], err = kind.read(text, number, word); err != nil {
				return nil, err
			}
			if count++; count%stride != 0 {
				continue
			}
			if last := len(path.Fixes) - 1; last >= 0 && values[0] < path.Fixes[last].At {
				return nil, text.Errorf(number, "time runs backwards at waypoint %d, from %g s to %g s", last+2, path.Fixes[last].At, values[0])
			}
			path.Fixes = append(path.Fixes, Fix{values[0], values[1], values[2]})
		}
		if count%stride != 0 {
			return nil, text.Errorf(number, "the line's last waypoint has %d of its %d numbers; it may be cut short", count%stride, stride)
		}
		trace.Paths = append(trace.Paths, path)
	}
	return trace, nil
}

func countWords(text string) int {
	words, inWord := 0, false
	for i := range len(text) {
		if text[i] > ' ' && !inWord {
			words++
		}
		inWord = text[i] > ' '
	}
	return words
}
