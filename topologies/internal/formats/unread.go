package formats

import (
	"regexp"
	"strings"
	"sync"

	"meshemu/internal/lazy"
)

type unread struct {
	// opening matches the file from its first line that is neither empty nor a comment.
	opening *regexp.Regexp
	what    string
}

// unreadFormats lists what people may bring and meshemu does not read, with the way out.
var unreadFormats = sync.OnceValue(func() []unread {
	const byNetworkX, asTable = "; NetworkX converts it to GraphML", "; give a table of source,target,delivery"
	var formats []unread
	for _, format := range [][2]string{
		{`(?i)^(%.*\n)*\*(vertices|network)\b`, "Pajek's" + byNetworkX},
		{`^%%MatrixMarket`, "Matrix Market; remove the lines above its entries to make an edge list"},
		{`^(c\b.*\n)*p (edge|sp|col|max|min) \d+ \d+`, "a DIMACS graph" + asTable},
		{`^LEDA\.GRAPH`, "a LEDA graph" + byNetworkX},
		{`^nodedef>`, "GDF; have Gephi export it as GraphML"},
		{`(?i)^dl\s+n\s*=`, "UCINET's DL; have Gephi export it as GraphML"},
		{`^(\d+ [^\d\s].*\n)+#\n\d+ \d`, "the Trivial Graph Format; have yEd export it as GraphML"},
		{`^Topology: \( \d+ Nodes`, "a BRITE topology" + asTable},
		{`^\d+ @\S+ .*-> `, "a Rocketfuel map" + asTable},
		{`^(node n\d+|canvas c\d+) \{`, "an .imn file of CORE or IMUNES; open it in CORE, and save it as XML"},
		{`^(//.*\n|\n)*(package [\w.]+;|import [\w.*]+;|network \w+\s*(\{|extends))`, "OMNeT++'s NED" + asTable},
		{`^\[General\]`, "an omnetpp.ini; give a table of name,x,y"},
		{`^(---\n)?name:.*\n(.*\n)*topology:\s*\n`, "a containerlab topology" + asTable},
		{`(?m)^(from|import) (mininet|mn_wifi)\b[\w. ]*( import .*)?$`, "a Mininet script" + asTable},
		{`^\$G[A-Z]{4},`, "an NMEA log; GPSBabel converts it to GPX"},
		{`^[srdDfM] (-t )?\d+\.\d+ (_\d+_|-H|\d+ \()`, "the output of an ns-2 run; give its file of movement"},
		{`^\[B\.A\.T\.M\.A\.N\. adv`, "batctl's table of one node; give the output of batadv-vis"},
		{`^Station ([0-9a-f]{2}:){5}[0-9a-f]{2} \(on `, "the station dump of one node; join those of all nodes in a table of source,target,rssi_dbm"},
		{`^(BABEL 1\.0|add (interface|neighbour|self) )`, "babeld's dump of one node" + asTable},
		{`^medium\s*[=:]\s*\(`, "the configuration of yawmd; give that of wmediumd"},
		{`^(POINT|LINESTRING|MULTILINESTRING) ?\(`, "well-known text; convert it to GeoJSON"},
	} {
		formats = append(formats, unread{regexp.MustCompile(format[0]), format[1]})
	}
	return formats
})

// plainTOML spares a scenario the search.
var plainTOML = lazy.Regexp(`^(\[+[a-z]|[\w.]+\s*=\s*[^(\s])`)

// unreadFormat describes a format that is known and not read, or returns "".
func unreadFormat(body string) string {
	const head = 1 << 12
	for body = strings.TrimSpace(body); strings.HasPrefix(body, "#"); body = strings.TrimSpace(body) {
		_, body, _ = strings.Cut(body, "\n")
	}
	if plainTOML().MatchString(body[:min(len(body), head)]) {
		return ""
	}
	for _, format := range unreadFormats() {
		if format.opening.MatchString(body[:min(len(body), head)]) {
			return format.what
		}
	}
	return ""
}
