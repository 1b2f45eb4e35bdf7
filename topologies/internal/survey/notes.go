package survey

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Notes gathers what was skipped, merged or assumed, with one note for each kind of thing.
type Notes struct{ tallies []tally }

type tally struct {
	what, example string
	count         int
	lines         []int
	moreLines     bool
}

// Addf records a remark on the whole file.
func (n *Notes) Addf(format string, args ...any) {
	n.tallies = append(n.tallies, tally{what: fmt.Sprintf(format, args...)})
}

// Count records one more of a kind of thing, at a line unless that is 0.
func (n *Notes) Count(line int, what string) { n.CountExample(line, what, "") }

// CountExample is Count, and shows the first example that it is given.
func (n *Notes) CountExample(line int, what, example string) {
	const mostLines = 5
	at := slices.IndexFunc(n.tallies, func(t tally) bool { return t.what == what })
	if at < 0 {
		at, n.tallies = len(n.tallies), append(n.tallies, tally{what: what, example: example})
	}
	t := &n.tallies[at]
	t.count++
	switch {
	case line == 0 || slices.Contains(t.lines, line):
	case len(t.lines) == mostLines:
		t.moreLines = true
	default:
		t.lines = append(t.lines, line)
	}
}

// List returns the notes in the order in which they first came up.
func (n *Notes) List() []string {
	var notes []string
	for _, t := range n.tallies {
		note := t.what
		if t.count > 0 {
			note += ": " + strconv.Itoa(t.count)
		}
		if t.example != "" && t.count == 1 {
			note += ", " + Quote(t.example)
		} else if t.example != "" {
			note += ", such as " + Quote(t.example)
		}
		notes = append(notes, note+t.places())
	}
	return notes
}

func (t tally) places() string {
	var lines []string
	for _, line := range slices.Sorted(slices.Values(t.lines)) {
		lines = append(lines, strconv.Itoa(line))
	}
	if t.moreLines {
		lines = append(lines, "...")
	}
	switch len(lines) {
	case 0:
		return ""
	case 1:
		return " (line " + lines[0] + ")"
	}
	return " (lines " + strings.Join(lines, ", ") + ")"
}

// Doubt is a question about a file that only the user can settle.
type Doubt struct {
	Problem string
	// Ways holds the sets of options that would settle it, the likeliest first.
	Ways [][]Option
}

// Option is a key of the [topology] table, with a value.
type Option struct{ Key, Value string }

// Advise words the doubt, spelling each option as the caller's users would give it.
func (d Doubt) Advise(spell func(key, value string) string) string {
	var ways []string
	for _, way := range d.Ways {
		var options []string
		for _, option := range way {
			options = append(options, spell(option.Key, option.Value))
		}
		ways = append(ways, strings.Join(options, " "))
	}
	return d.Problem + "; give " + strings.Join(ways, ", or ")
}
