// Package xmlfile reads the formats that are XML: GraphML, GPX, and the files of CORE, Cooja and SUMO.
package xmlfile

import (
	"encoding/xml"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// unread names what other outer elements stand for, and the way out.
var unread = map[string]string{
	"gexf":      "GEXF; have Gephi or NetworkX export it as GraphML or GML",
	"graph":     "XGMML; have Cytoscape export it as GraphML",
	"gxl":       "GXL; Graphviz's gxl2gv makes DOT of it",
	"kml":       "KML; convert it to GeoJSON or GPX",
	"cnml":      "guifi.net's CNML; netdiff converts it to NetJSON",
	"osm":       "an OpenStreetMap extract; export the nodes' places as GeoJSON",
	"net":       "a SUMO road network; run SUMO with --fcd-output, and give that file",
	"routes":    "a SUMO route file; run SUMO with --fcd-output, and give that file",
	"tripinfos": "SUMO's trip summary; run SUMO with --fcd-output, and give that file",
	"netstate":  "SUMO's raw dump; run SUMO with --fcd-output, and give that file",
	"network":   "an SNDlib or MATSim network; give a table of its links",
	"anim":      "a NetAnim trace; give a table of time,id,x,y",
	"platform":  "an EMANE platform, which has no links; give the scenario's EEL file",
	"svg":       "a drawing",
	"html":      "a web page; download the file itself",
}

// Readings returns the ways to read a file as XML.
func Readings(text textfile.Text, into *survey.Survey) []survey.Reading {
	isXML := strings.HasPrefix(strings.TrimSpace(text.Body), "<")
	root := ""
	if isXML {
		root = outerElement(text.Body)
	}
	w := &walker{text: text, into: into}
	known := false
	var readings []survey.Reading
	for _, format := range []struct {
		name, root string
		read       func(*walker) error
	}{{"graphml", "graphml", readGraphML}, {"gpx", "gpx", readGPX}, {"core", "scenario", readCORE}, {"cooja", "simconf", readCooja}, {"sumo", "fcd-export", readSUMO}} {
		// GraphML's reader explains XML that is too damaged to show its kind.
		fits := root == format.root || isXML && root == "" && format.name == "graphml"
		known = known || fits
		if isXML || format.name != "cooja" { // Cooja's other file is a table
			readings = append(readings, survey.Reading{Format: format.name, Fit: survey.CertainIf(fits), Read: func() error { return format.read(w) }})
		}
	}
	return append(readings, survey.Reading{Fit: survey.CertainIf(isXML && !known), Read: func() error {
		if what := unread[root]; what != "" {
			return text.Errorf(1, "meshemu does not read this format: it is %s", what)
		}
		return text.Errorf(1, "this is XML, but not GraphML, GPX, or a file of CORE, Cooja or SUMO's --fcd-output: it starts with the element %s", survey.Quote(root))
	}})
}

// outerElement returns the name of the first element, or "" if none comes soon.
func outerElement(body string) string {
	const soon = 1 << 18
	for decoder := newDecoder(body[:min(len(body), soon)]); ; {
		token, err := decoder.RawToken()
		if err != nil {
			return ""
		}
		if start, ok := token.(xml.StartElement); ok {
			return start.Name.Local
		}
	}
}
