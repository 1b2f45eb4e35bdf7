package xmlfile

import (
	"cmp"
	"slices"
	"strings"

	"meshemu/topologies/internal/survey"
)

// attribute is a GraphML <key> that has a default.
type attribute struct{ name, domain, fallback string }

type graphMLReader struct {
	*walker
	// names holds the name of each key, and defaults those that have one, in the file's order.
	names    map[string]string
	defaults []attribute
	graphs   int
}

// readGraphML reads a GraphML document. Nested graphs become part of the outer one.
func readGraphML(w *walker) error {
	text, into := w.text, w.into
	into.Format, into.Direction = "GraphML", survey.Undirected
	// Parsing XML is slow, so count first.
	edges := strings.Count(text.Body, "<edge ")
	if edges > survey.MaxLinks {
		return text.Errorf(0, "%s", survey.Past("links", survey.MaxLinks))
	}
	into.Expect(edges)
	r := &graphMLReader{walker: w, names: map[string]string{}}
	switch err := w.walk("graphml", r.visit); {
	case err != nil:
		return err
	case r.graphs == 0:
		return text.Errorf(text.Line(len(text.Body)-1), "the XML ends without a <graph>")
	case r.graphs > 1:
		into.Notes.Addf("the file's %d graphs were merged into one", r.graphs)
	}
	return nil
}

func (r *graphMLReader) visit(e *element) error {
	parent := r.above(1)
	switch e.name {
	case "key":
		if len(r.names) == survey.MaxColumns {
			return r.text.Errorf(e.line, "%s", survey.Past("columns or attributes", survey.MaxColumns))
		}
		r.names[e.value("id")] = keyName(e)
	case "default":
		if parent.name == "key" && len(r.defaults) < survey.MaxColumns {
			r.defaults = append(r.defaults, attribute{keyName(parent), cmp.Or(parent.value("for"), "all"), string(r.content)})
		}
	case "graph":
		if r.graphs++; r.graphs == 1 && r.outerGraph(e).value("edgedefault") == "directed" {
			r.into.Direction = survey.Directed
		}
	case "hyperedge":
		r.into.Notes.Count(e.line, "hyperedges, skipped")
	case "data":
		name := cmp.Or(r.names[e.value("key")], e.value("key"))
		if parent.name == "graph" && strings.EqualFold(name, "metric") {
			r.into.Metric = string(r.content)
		}
		return r.handUp(parent, name)
	case "node":
		// The id attribute must name the node, since edges refer to it.
		if !slices.ContainsFunc(e.fields, func(f survey.Field) bool { return f.Name == "id" && f.Depth == 0 }) {
			return r.text.Errorf(e.line, "this <node> has no id")
		}
		return r.into.AddNode(e.line, r.withDefaults(e))
	case "edge":
		return r.into.AddLink(e.line, r.withDefaults(e))
	}
	return nil
}

func keyName(key *element) string { return cmp.Or(key.value("attr.name"), key.value("id")) }

func (r *graphMLReader) outerGraph(graph *element) *element {
	if at := slices.IndexFunc(r.open, func(e element) bool { return e.name == "graph" }); at >= 0 {
		return &r.open[at]
	}
	return graph
}

func (r *graphMLReader) withDefaults(e *element) []survey.Field {
	fields := e.fields
	for _, a := range r.defaults {
		given := slices.ContainsFunc(e.fields, func(f survey.Field) bool { return f.Name == a.name })
		if !given && (a.domain == e.name || a.domain == "all") {
			fields = append(fields, survey.Field{Name: a.name, Value: a.fallback, Depth: 1})
		}
	}
	return fields
}
