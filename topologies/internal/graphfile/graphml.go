package graphfile

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// attribute is a GraphML <key>.
type attribute struct{ name, domain, fallback string }

// element is an open XML element, and the fields gathered for it.
type element struct {
	name   string
	line   int
	key    string
	fields []survey.Field
}

type graphMLReader struct {
	text       textfile.Text
	into       *survey.Survey
	attributes map[string]attribute
	// defaults holds the attributes that have one, in the file's order.
	defaults []attribute
	open     []element
	content  []byte
	graphs   int
}

// ReadGraphML reads a GraphML document. Nested graphs become part of the outer one.
func ReadGraphML(text textfile.Text, into *survey.Survey) error {
	into.Format, into.Direction = "GraphML", survey.Undirected
	// Parsing XML is slow, so count first.
	edges := strings.Count(text.Body, "<edge ")
	if edges > survey.MaxLinks {
		return text.Errorf(0, "%s", survey.Past("links", survey.MaxLinks))
	}
	if at := crowdedTag(text.Body); at >= 0 {
		return text.Errorf(text.Line(at), "%s", survey.Past("columns or attributes", survey.MaxColumns))
	}
	into.Expect(edges)
	r := &graphMLReader{text: text, into: into, attributes: map[string]attribute{}}
	decoder := xml.NewDecoder(strings.NewReader(text.Body))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	for {
		line, _ := decoder.InputPos()
		// Token would resolve namespaces, which play no part here, and allocate half as much again.
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			if len(r.open) > 0 {
				return text.Errorf(line, "the XML is cut short")
			}
			break
		}
		if err != nil {
			return r.explain(line, err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			err = r.start(line, token)
		case xml.CharData:
			r.content = append(r.content, token...)
		case xml.EndElement:
			err = r.end(line, token)
		}
		if err != nil {
			return err
		}
	}
	switch {
	case r.graphs == 0:
		return text.Errorf(text.Line(len(text.Body)-1), "the XML ends without a <graph>")
	case r.graphs > 1:
		into.Notes.Addf("the file's %d graphs were merged into one", r.graphs)
	}
	return nil
}

// crowdedTag returns the offset of a tag with too many attributes, or -1. The decoder would hold
// them all before it showed any.
func crowdedTag(body string) int {
	at := 0
	for piece := range strings.SplitSeq(body, "<") {
		if len(piece) > 4*survey.MaxColumns && piece[0] != '!' && min(strings.Count(piece, "="), strings.Count(piece, `"`)+strings.Count(piece, "'")) > survey.MaxColumns {
			return at
		}
		at += len(piece) + 1
	}
	return -1
}

func (r *graphMLReader) explain(line int, err error) error {
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	switch {
	case !ok:
		return r.text.Errorf(line, "not valid XML: %v", err)
	case strings.HasPrefix(syntax.Msg, "unexpected EOF"):
		return r.text.Errorf(syntax.Line, "the XML is cut short")
	}
	return r.text.Errorf(syntax.Line, "not valid XML: %s", syntax.Msg)
}

func (r *graphMLReader) start(line int, tag xml.StartElement) error {
	opened := element{name: tag.Name.Local, line: line}
	if depth := len(r.open); depth < cap(r.open) {
		opened.fields = r.open[:depth+1][depth].fields[:0] // the room of the last element at this depth
	}
	switch {
	case len(r.open) == 0 && opened.name != "graphml":
		return r.text.Errorf(line, "this is XML, but not GraphML: it starts with the element %s", survey.Quote(opened.name))
	case len(r.open) == survey.MaxNesting:
		return r.text.Errorf(line, "%s", survey.Past("nesting", survey.MaxNesting))
	}
	value := func(name string) string {
		if at := slices.IndexFunc(tag.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); at >= 0 {
			return tag.Attr[at].Value
		}
		return ""
	}
	switch opened.name {
	case "key":
		if len(r.attributes) == survey.MaxColumns {
			return r.text.Errorf(line, "%s", survey.Past("columns or attributes", survey.MaxColumns))
		}
		opened.key = value("id")
		r.attributes[opened.key] = attribute{name: cmp.Or(value("attr.name"), opened.key), domain: cmp.Or(value("for"), "all")}
	case "data":
		opened.key = value("key")
	case "graph":
		if r.graphs++; r.graphs == 1 && value("edgedefault") == "directed" {
			r.into.Direction = survey.Directed
		}
	case "hyperedge":
		r.into.Notes.Count(line, "hyperedges, skipped")
	case "node", "edge":
		for _, a := range tag.Attr {
			opened.fields = append(opened.fields, survey.Field{Name: a.Name.Local, Value: a.Value})
		}
	}
	r.open, r.content = append(r.open, opened), r.content[:0]
	return nil
}

func (r *graphMLReader) end(line int, tag xml.EndElement) error {
	if len(r.open) == 0 {
		return r.text.Errorf(line, "not valid XML: %s closes no element", survey.Quote("</"+tag.Name.Local+">"))
	}
	closed := r.open[len(r.open)-1]
	if closed.name != tag.Name.Local {
		return r.text.Errorf(line, "not valid XML: the element %s of line %d is closed by %s", survey.Quote(closed.name), closed.line, survey.Quote("</"+tag.Name.Local+">"))
	}
	if r.open = r.open[:len(r.open)-1]; len(r.open) == 0 {
		return nil
	}
	parent := &r.open[len(r.open)-1]
	defer func() { r.content = r.content[:0] }()
	switch closed.name {
	case "default":
		if declared, ok := r.attributes[parent.key]; ok && len(r.defaults) < survey.MaxColumns {
			declared.fallback = string(r.content)
			r.defaults = append(r.defaults, declared)
		}
	case "data":
		field := survey.Field{Name: cmp.Or(r.attributes[closed.key].name, closed.key), Value: string(r.content), Depth: 1}
		if parent.name == "graph" && strings.EqualFold(field.Name, "metric") {
			r.into.Metric = field.Value
		}
		if len(parent.fields) > survey.MaxColumns {
			return r.text.Errorf(closed.line, "%s", survey.Past("columns or attributes", survey.MaxColumns))
		}
		parent.fields = append(parent.fields, field)
	case "node":
		// The id attribute must name the node, since edges refer to it.
		if !slices.ContainsFunc(closed.fields, func(f survey.Field) bool { return f.Name == "id" && f.Depth == 0 }) {
			return r.text.Errorf(closed.line, "this <node> has no id")
		}
		return r.into.AddNode(closed.line, r.withDefaults(closed))
	case "edge":
		return r.into.AddLink(closed.line, r.withDefaults(closed))
	}
	return nil
}

func (r *graphMLReader) withDefaults(e element) []survey.Field {
	fields := e.fields
	for _, a := range r.defaults {
		given := slices.ContainsFunc(e.fields, func(f survey.Field) bool { return f.Name == a.name })
		if !given && (a.domain == e.name || a.domain == "all") {
			fields = append(fields, survey.Field{Name: a.name, Value: a.fallback, Depth: 1})
		}
	}
	return fields
}
