// Package jsonfile reads the formats that are JSON: NetJSON, meshviewer and other lists of nodes and
// links, what olsrd and batadv-vis print, and GeoJSON.
package jsonfile

import (
	"errors"
	"slices"
	"strings"

	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

var opening = lazy.Regexp(`^\s*(\{|\[\s*([\[\]{"\d]|$))`)

// Is reports whether a text starts as JSON does, and not as a table of TOML.
func Is(body string) bool {
	head := body[:min(len(body), 1000)]
	return opening().MatchString(head) && !tomlArray().MatchString(head)
}

var tomlArray = lazy.Regexp(`^\s*\[\[\s*[A-Za-z_]`)

// Readings returns the ways to read a file as JSON.
func Readings(text textfile.Text, into *survey.Survey) []survey.Reading {
	found := outline{}
	isJSON := Is(text.Body)
	if isJSON {
		text.Body = quoteNonFinite(text.Body)
		found = outlineOf(text)
	}
	has := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return slices.Contains(found.names, name) })
	}
	holds := survey.ClassifyHeader(found.names)
	isGraph := !found.array && has("nodes", "vertices", "edges", "collection", "batadv")
	batadv := !isGraph && (has("vis") || has("primary") || has("router") && has("neighbor", "gateway"))
	olsrd := !isGraph && !found.array && has("topology", "links", "data") && (strings.Contains(text.Body, `"lastHopIP"`) || strings.Contains(text.Body, `"remoteIP"`))
	geo := !isGraph && (has("features") || has("geometry") && has("type"))
	reading := func(format string, fits bool, read func(*walker) error) survey.Reading {
		return survey.Reading{Format: format, Fit: survey.CertainIf(fits), Read: func() error { return read(newWalker(text, into)) }}
	}
	readings := []survey.Reading{reading("geojson", geo, readGeoJSON), reading("json", isJSON && !batadv && !olsrd && !geo, func(w *walker) error {
		switch {
		case has("arcs") && has("objects"):
			return text.Errorf(1, "meshemu does not read this format: it is TopoJSON; convert it to GeoJSON")
		case found.array && holds == survey.NoHeader && has("orig_address"):
			return text.Errorf(1, "meshemu does not read this format: it is batctl's table of one node's originators; give the output of batadv-vis")
		case found.array && holds == survey.NoHeader && slices.ContainsFunc(found.names, isVector):
			return readRecords(w, survey.NodeHeader, false)
		case found.array && holds == survey.NoHeader && found.objects:
			return text.Errorf(1, "the first record of this JSON array has neither a link's ends, such as source and target, nor a position, such as x and y")
		case found.array && holds == survey.NoHeader:
			return readRecords(w, survey.LinkHeader, false)
		case found.array || holds != survey.NoHeader && !isGraph && !has("links", "graph", "elements", "topology"):
			return readRecords(w, holds, !found.array)
		}
		return readNodeLink(w)
	})}
	if isJSON { // these two have other forms
		readings = append(readings, reading("batadv-vis", batadv, readBatadv), reading("olsrd", olsrd, readOLSRd))
	}
	return readings
}

func isVector(name string) bool { return name == "pos" || name == "position" }

// outline is what the start of a file shows.
type outline struct {
	// array is true if the file is one, and objects if its first member is an object.
	array, objects bool
	// names holds those of the outer object's members, or of all the fields in an array's first record.
	names []string
}

var errEnough = errors.New("enough is known")

func outlineOf(text textfile.Text) (found outline) {
	w := newWalker(text, nil)
	found.array = w.decoder.PeekKind() == '['
	_ = w.members(func(name string) error { // the reader reports any fault
		if !found.array {
			if found.names = append(found.names, name); len(found.names) == survey.MaxColumns || name == "nodes" || name == "features" || name == "vis" {
				return errEnough
			}
			return w.skip()
		}
		if found.objects = w.decoder.PeekKind() == '{'; found.objects {
			_, fields, _ := w.record(nil)
			for _, field := range fields {
				found.names = append(found.names, field.Name)
			}
		}
		return errEnough
	})
	return found
}
