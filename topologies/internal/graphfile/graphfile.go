// Package graphfile reads the formats that have a nested syntax of their own: DOT, GML and the
// configuration of wmediumd.
package graphfile

import (
	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

var (
	dotOpening      = lazy.Regexp(`(?i)^(strict\s+)?(di)?graph(\s+[^\s{"]+|\s*"[^"]*")?\s*\{`)
	gmlOpening      = lazy.Regexp(`^(\w+\s+("[^"]*"|[\d.]+)\s+)*graph\s*\[`)
	wmediumdOpening = lazy.Regexp(`(?m)^\s*ifaces\s*[:=]\s*\{`)
	libconfigGroup  = lazy.Regexp(`^\w+\s*[:=]\s*\{`)
	wmediumdIDs     = lazy.Regexp(`\bids\s*[:=]\s*[\[(]`)
)

// Readings returns the ways to read a file in these formats.
func Readings(text textfile.Text, into *survey.Survey) []survey.Reading {
	const head = 1 << 12
	l := lexer{rest: text.Body}
	l.skipBlanks()
	start := l.rest[:min(len(l.rest), head)]
	far := l.rest[:min(len(l.rest), 64*head)]
	wmediumd := libconfigGroup().MatchString(start) && wmediumdOpening().MatchString(far) && wmediumdIDs().MatchString(far)
	isDOT := dotOpening().MatchString(start)
	readings := []survey.Reading{
		{Format: "dot", Fit: survey.CertainIf(isDOT), Read: func() error { return readDOT(text, into) }},
		{Format: "gml", Fit: survey.CertainIf(gmlOpening().MatchString(start)), Read: func() error { return readGML(text, into) }},
		{Format: "wmediumd", Fit: survey.CertainIf(wmediumd), Read: func() error { return readWmediumd(text, into) }},
	}
	if isDOT { // what these two tools print as DOT has the same reader
		for _, tool := range []string{"olsrd", "batadv-vis"} {
			readings = append(readings, survey.Reading{Format: tool, Fit: survey.Faint, Read: readings[0].Read})
		}
	}
	return readings
}
