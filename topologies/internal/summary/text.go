package summary

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Text returns the summary for a terminal, without its warnings.
func (s *Summary) Text() string {
	var out strings.Builder
	row := func(label, format string, args ...any) {
		fmt.Fprintf(&out, "%-10s %s\n", label, fmt.Sprintf(format, args...))
	}
	row("File", "%s (%s)", printable(s.File), s.Format)
	row("Nodes", "%d, %d of them with a position", s.Nodes, s.Placed)
	row("Links", "%s", s.linkCounts())
	row("Parts", "%d, the largest with %s", s.Components, counted(s.LargestPart, "node"))
	if s.DiameterIsBound {
		row("Diameter", "at least %s", counted(s.Diameter, "hop"))
	} else {
		row("Diameter", "%s", counted(s.Diameter, "hop"))
	}
	if s.Delivery != nil && len(s.Rates) == 0 {
		row("Delivery", "%s", s.Delivery.text())
	}
	for _, rated := range s.Rates {
		row("Delivery", "at %s, %s", rated.Rate, rated.text())
	}
	if s.Movement > 0 {
		row("Movement", "until %.6g s", s.Movement)
	}
	for _, rule := range s.Rules {
		row("Rule", "%s", rule)
	}
	for _, note := range s.Notes {
		row("Note", "%s", note)
	}
	if len(s.names) > 0 {
		fmt.Fprintf(&out, "\n%-16s %12s %12s\n", "node", "x (m)", "y (m)")
	}
	for _, name := range s.names {
		fmt.Fprintf(&out, "%-16s %12.3f %12.3f\n", printable(name), s.Positions[name][0], s.Positions[name][1])
	}
	return out.String()
}

func (s *Summary) linkCounts() string {
	text := strconv.Itoa(s.Links)
	if s.Range > 0 {
		text += fmt.Sprintf(" at a range of %g m", s.Range)
	}
	for _, kind := range []struct {
		count int
		name  string
	}{{s.Wired, "wired"}, {s.OneWay, "one-way"}, {s.Dead, "dead"}} {
		if kind.count > 0 {
			text += fmt.Sprintf(", %d %s", kind.count, kind.name)
		}
	}
	return text
}

func (s Spread) text() string {
	return fmt.Sprintf("median %.2f, mean %.2f, from %.2g to %.2g, over %s", s.Median, s.Mean, s.Least, s.Most, counted(s.DirectedLinks, "directed radio link"))
}

func counted(count int, thing string) string {
	if count != 1 {
		thing += "s"
	}
	return strconv.Itoa(count) + " " + thing
}

// printable quotes a name that would otherwise steer the terminal or break the line.
func printable(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(name)
	}
	return name
}
