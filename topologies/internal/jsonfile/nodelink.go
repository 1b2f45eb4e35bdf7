package jsonfile

import (
	"slices"
	"strings"

	"meshemu/topologies/internal/quality"
	"meshemu/topologies/internal/survey"
)

type nodeLinkReader struct {
	*walker
	kind                    string
	graphs                  int
	hasLists, hasNodeIDs    bool
	saysDirected, hasBatadv bool
}

// readRecords reads a plain array of links or of nodes, or a line for each.
func readRecords(w *walker, holds survey.Header, lines bool) error {
	r := &nodeLinkReader{walker: w}
	add, places := w.into.AddLink, linkPlaces
	if w.into.Format, w.into.Rows, w.into.Direction = "JSON records", true, survey.Undirected; holds != survey.LinkHeader {
		add, places = w.into.AddNode, nodePlaces
	}
	return w.whole(lines, func() error {
		if !lines {
			return r.list(add, places)
		}
		line, fields, err := w.record(places)
		if err != nil {
			return err
		}
		return add(line, fields)
	})
}

// readNodeLink reads the formats that list nodes and links, which differ only in the names of their fields.
func readNodeLink(w *walker) error {
	r, text, into := &nodeLinkReader{walker: w}, w.text, w.into
	into.Direction = survey.Undirected
	into.Expect(strings.Count(text.Body, `"source"`))
	if err := w.whole(false, r.graph); err != nil {
		return err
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

func (r *nodeLinkReader) graph() error {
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
func (r *nodeLinkReader) property(field survey.Field) error {
	switch {
	case field.Depth > 0:
	case field.Name == "type":
		r.kind = field.Value
	case field.Name == "protocol":
		r.into.OLSR = strings.HasPrefix(strings.ToLower(field.Value), "olsr")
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
func (r *nodeLinkReader) list(add func(int, []survey.Field) error, places []string) error {
	switch r.decoder.PeekKind() {
	case 'n':
		return r.decoder.SkipValue()
	case '[', '{':
		r.hasLists = true
	}
	return r.members(func(id string) error {
		line, fields, err := r.record(places)
		if err != nil {
			return err
		}
		if id != "" {
			r.fields = slices.Insert(fields, 0, survey.Field{Name: "id", Value: id})
		}
		r.hasNodeIDs = r.hasNodeIDs || valueOf(r.fields, "node_id") != ""
		return add(line, r.fields)
	})
}
