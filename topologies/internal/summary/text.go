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
	for _, kind := range [][3]string{{"snr_db", "SNR", "dB"}, {"rssi_dbm", "RSSI", "dBm"}, {"path_loss_db", "Path loss", "dB"}} {
		if spread, ok := s.Signals[kind[0]]; ok {
			row(kind[1], "%s, over %s", spread.in(kind[2]), counted(spread.DirectedLinks, "directed radio link"))
		}
	}
	if s.Delay != nil {
		row("Delay", "%s, over %s", s.Delay.in("ms"), counted(s.Delay.DirectedLinks/2, "cable"))
	}
	if s.Bandwidth != nil {
		row("Bandwidth", "%s, over %s", s.Bandwidth.in("Mb/s"), counted(s.Bandwidth.DirectedLinks/2, "cable"))
	}
	if s.Changes > 0 {
		row("Replay", "%s", counted(s.Changes, "change")+" of links")
	}
	if s.Visitors > 0 {
		row("Presence", "%s for only part of the time", counted(s.Visitors, "node"))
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
	s.writePositions(&out)
	return out.String()
}

func (s *Summary) writePositions(out *strings.Builder) {
	if len(s.names)+len(s.Absent) == 0 {
		return
	}
	fmt.Fprintf(out, "\n%-16s %12s %12s", "node", "x (m)", "y (m)")
	if len(s.Heights) > 0 {
		fmt.Fprintf(out, " %12s", "z (m)")
	}
	for _, name := range s.names {
		fmt.Fprintf(out, "\n%-16s %12.3f %12.3f", printable(name), s.Positions[name][0], s.Positions[name][1])
		if len(s.Heights) > 0 {
			fmt.Fprintf(out, " %12.3f", s.Heights[name])
		}
	}
	for _, name := range s.Absent {
		fmt.Fprintf(out, "\n%-16s %12s", printable(name), "absent")
	}
	out.WriteByte('\n')
}

func (s Spread) in(unit string) string {
	return fmt.Sprintf("median %.5g %s, from %.5g to %.5g", s.Median, unit, s.Least, s.Most)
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
