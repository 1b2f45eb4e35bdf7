// Package graphfile reads the formats that list nodes and links as objects: NetJSON, meshnet-lab,
// meshviewer and other node-link JSON, and GraphML.
package graphfile

import (
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/quality"
	"meshemu/topologies/internal/survey"
)

type jsonReader struct {
	text    textfile.Text
	into    *survey.Survey
	decoder *jsontext.Decoder
	fields  []survey.Field
	// line is the number of the line at the offset counted.
	line, counted int

	kind                    string
	graphs                  int
	hasLists, hasNodeIDs    bool
	saysDirected, hasBatadv bool
}

// ReadJSON reads any of the JSON formats, which differ only in the names of their fields.
func ReadJSON(text textfile.Text, into *survey.Survey) error {
	text.Body = quoteNonFinite(text.Body)
	r := &jsonReader{text: text, into: into, line: 1}
	r.decoder = jsontext.NewDecoder(strings.NewReader(text.Body), jsontext.AllowInvalidUTF8(true))
	into.Direction = survey.Undirected
	into.Expect(strings.Count(text.Body, `"source"`))
	if err := r.document(); err != nil {
		return r.explain(err)
	}
	if rest := strings.TrimLeft(text.Body[r.decoder.InputOffset():], " \t\n"); rest != "" {
		return text.Errorf(text.Line(len(text.Body)-len(rest)), "more text follows the end of the JSON document")
	}
	switch {
	case !r.hasLists && r.kind != "":
		return text.Errorf(1, `this is JSON of type %s, not a topology with "nodes" and "links"`, survey.Quote(r.kind))
	case !r.hasLists:
		return text.Errorf(1, `this is JSON, but not a topology: it has no "nodes" or "links"`)
	case strings.HasPrefix(r.kind, "Network"):
		into.Format = "NetJSON"
	case r.hasBatadv:
		into.Format, into.Metric = "meshviewer", quality.InverseTQ
	case r.hasNodeIDs:
		into.Format = "meshviewer"
	case r.saysDirected:
		into.Format = "node-link JSON"
	default:
		into.Format, into.LatitudeFirst = "meshnet-lab", true
	}
	if r.graphs > 1 {
		into.Notes.Addf("the collection's %d graphs were merged into one", r.graphs)
	}
	return nil
}

func (r *jsonReader) document() error {
	if r.decoder.PeekKind() == '[' {
		return r.list(r.into.AddLink, linkPlaces)
	}
	return r.graph()
}

func (r *jsonReader) graph() error {
	return r.members(func(name string) error {
		next := r.decoder.PeekKind()
		switch name = strings.ToLower(name); {
		case name == "nodes" || name == "vertices":
			return r.list(r.into.AddNode, nodePlaces)
		case name == "links" || name == "edges" || name == "topology" && next == '[':
			return r.list(r.into.AddLink, linkPlaces)
		case next == '{' && (name == "batadv" || name == "graph" || name == "elements" || name == "topology"):
			r.hasBatadv = r.hasBatadv || name == "batadv"
			return r.graph()
		case next == '[' && name == "collection":
			return r.members(func(string) error {
				r.graphs++
				return r.graph()
			})
		}
		return r.flatten(name, 0, r.property)
	})
}

// property takes a field of the graph itself.
func (r *jsonReader) property(field survey.Field) error {
	switch {
	case field.Depth > 0:
	case field.Name == "type":
		r.kind = field.Value
	case field.Name == "metric":
		if r.graphs > 1 && !strings.EqualFold(r.into.Metric, field.Value) {
			return r.text.Errorf(r.here(), "the collection's graphs have different metrics; keep one graph")
		}
		r.into.Metric = field.Value
	case field.Name == "directed":
		if r.saysDirected = true; field.Value == "true" {
			r.into.Direction = survey.Directed
		}
	}
	return nil
}

// The names of a record's values where it is an array, or a lone value.
var (
	nodePlaces = []string{"id", "x", "y"}
	linkPlaces = []string{"source", "target", "weight"}
)

// list reads an array of records, or an object that holds each under its id.
func (r *jsonReader) list(add func(int, []survey.Field) error, places []string) error {
	switch r.decoder.PeekKind() {
	case 'n':
		return r.decoder.SkipValue()
	case '[', '{':
		r.hasLists = true
	}
	return r.members(func(id string) error {
		kind, line := r.decoder.PeekKind(), r.here()
		r.fields = r.fields[:0]
		if id != "" {
			r.fields = append(r.fields, survey.Field{Name: "id", Value: id})
		}
		keep := func(field survey.Field) error {
			if len(r.fields) == survey.MaxNodes {
				return r.text.Errorf(line, "%s", survey.Past("values in one record", survey.MaxNodes))
			}
			r.hasNodeIDs = r.hasNodeIDs || field.Name == "node_id"
			r.fields = append(r.fields, field)
			return nil
		}
		place := 0
		member := func(name string) error {
			if kind != '{' && place < len(places) {
				name = places[place]
				place++
			}
			return r.flatten(name, 0, keep)
		}
		var err error
		if kind == '{' || kind == '[' {
			err = r.members(member)
		} else {
			err = member("")
		}
		if err != nil {
			return err
		}
		return add(line, r.fields)
	})
}
