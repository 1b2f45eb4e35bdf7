package graphfile

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"meshemu/topologies/internal/survey"
)

func unquote(id string) string {
	if len(id) >= 2 && id[0] == '"' {
		id = strings.ReplaceAll(strings.ReplaceAll(id[1:len(id)-1], `\"`, `"`), "\\\n", "")
	}
	return strings.TrimSpace(id)
}

// with returns the fields, and the attributes in place of those of their names.
func (r *dotReader) with(fields []survey.Field, attributes []*ast.Attr) ([]survey.Field, error) {
	if len(attributes) == 0 {
		return fields, nil
	}
	if len(fields)+len(attributes) > mostAttributes {
		return nil, r.into.Errorf(0, "%s", survey.Past("attributes in DOT", mostAttributes))
	}
	fields = slices.Clone(fields)
	for _, a := range attributes {
		name := unquote(a.Key)
		fields = append(slices.DeleteFunc(fields, func(f survey.Field) bool { return f.Name == name }), survey.Field{Name: name, Value: unquote(a.Val), Depth: 1})
	}
	return fields, nil
}

// mostAttributes is low since defaults are copied to each node and edge.
const mostAttributes = 100

func valueOf(fields []survey.Field, name string) string {
	if at := slices.IndexFunc(fields, func(f survey.Field) bool { return f.Name == name }); at >= 0 {
		return fields[at].Value
	}
	return ""
}

// statements reads a graph or a subgraph under the defaults of those around it, and returns the nodes that it names.
func (r *dotReader) statements(list []ast.Stmt, ofNodes, ofEdges []survey.Field) (named []string, err error) {
	for _, statement := range list {
		var more []string
		switch s := statement.(type) {
		case *ast.AttrStmt:
			switch s.Kind {
			case ast.NodeKind:
				ofNodes, err = r.with(ofNodes, s.Attrs)
			case ast.EdgeKind:
				ofEdges, err = r.with(ofEdges, s.Attrs)
			}
		case *ast.Attr:
			if unquote(s.Key) == "metric" {
				r.into.Metric = unquote(s.Val)
			}
		case *ast.NodeStmt:
			if more, err = r.vertex(s.Node, ofNodes, ofEdges); err == nil {
				r.attributes[more[0]], err = r.with(r.attributes[more[0]], s.Attrs)
			}
		case *ast.Subgraph:
			more, err = r.vertex(s, ofNodes, ofEdges)
		case *ast.EdgeStmt:
			more, err = r.chain(s, ofNodes, ofEdges)
		}
		if err != nil {
			return nil, err
		}
		named = append(named, more...)
	}
	return named, nil
}

func (r *dotReader) vertex(v ast.Vertex, ofNodes, ofEdges []survey.Field) ([]string, error) {
	if subgraph, ok := v.(*ast.Subgraph); ok {
		named, err := r.statements(subgraph.Stmts, ofNodes, ofEdges)
		// batadv-vis draws the addresses of a router in a cluster that is named after the first.
		if main, ok := strings.CutPrefix(unquote(subgraph.ID), "cluster_"); ok && macAddress().MatchString(main) {
			for _, address := range named {
				r.primary[address] = main
			}
		}
		return named, err
	}
	node, _ := v.(*ast.Node)
	id := unquote(node.ID)
	if _, known := r.attributes[id]; !known {
		if len(r.nodes) == survey.MaxLinks {
			return nil, r.into.Errorf(0, "%s", survey.Past("nodes", survey.MaxNodes))
		}
		r.attributes[id], r.nodes = ofNodes, append(r.nodes, id)
	}
	return []string{id}, nil
}

// chain reads a statement such as a -> b -> {c d}.
func (r *dotReader) chain(s *ast.EdgeStmt, ofNodes, ofEdges []survey.Field) ([]string, error) {
	attributes, err := r.with(ofEdges, s.Attrs)
	if err != nil {
		return nil, err
	}
	tails, err := r.vertex(s.From, ofNodes, ofEdges)
	named := tails
	for edge := s.To; edge != nil && err == nil; edge = edge.To {
		var heads []string
		if heads, err = r.vertex(edge.Vertex, ofNodes, ofEdges); len(r.edges)+len(tails)*len(heads) > survey.MaxLinks {
			return nil, r.into.Errorf(0, "%s", survey.Past("links", survey.MaxLinks))
		}
		for _, from := range tails {
			for _, to := range heads {
				r.edges = append(r.edges, dotEdge{from, to, attributes})
			}
		}
		named, tails = append(named, heads...), heads
	}
	return named, err
}
