package graphfile

import (
	"html"
	"slices"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

type gmlReader struct {
	lexer
	into   *survey.Survey
	fields []survey.Field
	graphs int
}

// readGML reads the Graph Modelling Language of NetworkX, igraph, yEd and the Internet Topology Zoo.
func readGML(text textfile.Text, into *survey.Survey) error {
	into.Format, into.Direction, into.UsualLabel = "GML", survey.Undirected, "label"
	r := &gmlReader{lexer: lexer{text: text, rest: text.Body, marks: "[]"}, into: into}
	err := r.pairs(0, func(key string) error {
		if key != "graph" || r.kind != '[' {
			return r.flatten(key, 1, nil)
		}
		r.graphs++
		return r.pairs(1, r.graphMember)
	})
	if r.graphs > 1 {
		into.Notes.Addf("the file's %d graphs were merged into one", r.graphs)
	}
	return err
}

// pairs calls each at the value of every key, up to the end of a list, or at depth 0 of the file.
func (r *gmlReader) pairs(depth int, each func(key string) error) error {
	if err := r.checkDepth(depth); err != nil {
		return err
	}
	for {
		switch r.next(); {
		case r.kind == ']' && depth > 0, r.kind == 0 && depth == 0:
			return r.err
		case r.kind != 'w':
			return r.expected("a key of GML")
		}
		key := r.value
		if r.next(); r.kind == 0 || r.kind == ']' {
			return r.expected("a value for " + survey.Quote(key))
		}
		if err := each(key); err != nil {
			return err
		}
	}
}

func (r *gmlReader) graphMember(key string) error {
	switch line := r.line; {
	case key == "directed" && r.value == "1":
		r.into.Direction = survey.Directed
	case strings.EqualFold(key, "metric"):
		r.into.Metric = r.value
	case (key == "node" || key == "edge") && r.kind == '[':
		r.fields = r.fields[:0]
		if err := r.flatten(key, -1, &r.fields); err != nil {
			return err
		}
		if key == "edge" {
			return r.into.AddLink(line, r.fields)
		}
		if !slices.ContainsFunc(r.fields, func(f survey.Field) bool { return f.Name == "id" }) {
			return r.text.Errorf(line, "this node has no id")
		}
		return r.into.AddNode(line, r.fields)
	}
	return r.flatten(key, 1, nil)
}

// flatten adds the plain values within the current one to fields, unless that is nil. Of a drawing's
// attributes it keeps only a node's position.
func (r *gmlReader) flatten(key string, depth int, fields *[]survey.Field) error {
	if r.kind == '[' {
		return r.pairs(depth+3, func(inner string) error {
			if key == "LabelGraphics" || key == "graphics" && inner != "x" && inner != "y" && inner != "z" && inner != "center" {
				return r.flatten(inner, depth+1, nil)
			}
			return r.flatten(inner, depth+1, fields)
		})
	}
	if fields == nil {
		return nil
	}
	if len(*fields) == survey.MaxColumns {
		return r.text.Errorf(r.line, "%s", survey.Past("columns or attributes", survey.MaxColumns))
	}
	*fields = append(*fields, survey.Field{Name: key, Value: html.UnescapeString(r.value), Depth: depth})
	return nil
}
