package graphfile

import (
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/quality"
	"meshemu/topologies/internal/survey"
)

// maxDOTSize is lower than the limit on other files, since the parser holds all of one as a tree.
const maxDOTSize = 16 << 20

var (
	macAddress = lazy.Regexp(`^([0-9a-fA-F]{2}:){5}[0-9a-fA-F]{2}$`)
	dotFault   = lazy.Regexp(`(?s)^\D*(\d+):\d+: error: (.*)`)
	// drawn holds the attributes that only Graphviz's drawing needs.
	drawn = strings.Fields("arrowhead arrowsize arrowtail color constraint decorate dir fillcolor fixedsize fontcolor fontname fontsize head_lp headlabel " +
		"height labelangle labeldistance labelfontsize len lp margin minlen penwidth peripheries shape size style tail_lp taillabel tooltip width xlabel xlp")
)

type dotReader struct {
	into *survey.Survey
	// edges is kept until all nodes are known, as a client's edge may follow its statement as a node.
	edges []dotEdge
	nodes []string
	// attributes holds those of each node, and primary the main address of each other one of a router.
	attributes map[string][]survey.Field
	primary    map[string]string
}

type dotEdge struct {
	from, to   string
	attributes []survey.Field
}

// readDOT reads Graphviz's language, and knows what olsrd's dot_draw and batadv-vis mean by their labels.
func readDOT(text textfile.Text, into *survey.Survey) error {
	graphs, err := parseDOT(text)
	if err != nil {
		return err
	}
	into.Format, into.Direction, into.InMetres = "DOT", survey.Undirected, true
	last := graphs[len(graphs)-1]
	if len(graphs) > 1 {
		into.Notes.Addf("of the file's %d graphs, the last was read", len(graphs))
	}
	r := &dotReader{into: into, attributes: map[string][]survey.Field{}, primary: map[string]string{}}
	if _, err := r.statements(last.Stmts, nil, nil); err != nil {
		return err
	}
	labelled := len(r.edges) > 0 && !slices.ContainsFunc(r.edges, func(e dotEdge) bool { return !isCostOrClient(valueOf(e.attributes, "label")) })
	switch {
	case labelled && (last.ID == "topology" && !macAddress().MatchString(r.edges[0].from) || into.Wanted.Format == "olsrd"):
		into.Format, into.Metric = "olsrd DOT", "ETX"
	case labelled && (macAddress().MatchString(r.edges[0].from) || into.Wanted.Format == "batadv-vis"):
		into.Format, into.Metric = "batadv-vis DOT", quality.InverseTQ
	case last.Directed:
		into.Direction = survey.Directed
	}
	return r.hand()
}

func parseDOT(text textfile.Text) ([]*ast.Graph, error) {
	if len(text.Body) > maxDOTSize {
		return nil, text.Errorf(0, "past the limit on the size of DOT, %d MiB", maxDOTSize>>20)
	}
	l, depth := lexer{text: text, rest: text.Body, marks: "{}", escapes: true}, 0
	for l.next(); l.kind != 0; l.next() {
		switch l.kind {
		case '{':
			depth++
		case '}':
			depth--
		}
		if err := l.checkDepth(depth); err != nil {
			return nil, err
		}
	}
	file, err := dot.ParseString(text.Body)
	switch {
	case err == nil:
		return file.Graphs, nil
	case l.err != nil || depth > 0:
		return nil, l.expected("a closing brace")
	}
	line, problem := 0, err.Error()
	if match := dotFault().FindStringSubmatch(problem); match != nil {
		line, _ = strconv.Atoi(match[1])
		problem = match[2]
	}
	return nil, text.Errorf(line, "not valid DOT: %s", survey.Quote(problem[max(0, strings.LastIndex(problem, "got: ")):]))
}

func isClient(label string) bool       { return label == "HNA" || label == "TT" }
func isCostOrClient(label string) bool { return isClient(label) || survey.IsNumber(label) }

// hand gives the survey all but clients and announced networks.
func (r *dotReader) hand() error {
	clients := map[string]bool{}
	for _, edge := range r.edges {
		if isClient(valueOf(edge.attributes, "label")) {
			clients[edge.to] = true
		}
	}
	r.edges = slices.DeleteFunc(r.edges, func(e dotEdge) bool { return isClient(valueOf(e.attributes, "label")) })
	for _, edge := range r.edges {
		clients[edge.from], clients[edge.to] = false, false
	}
	for _, id := range r.nodes {
		var err error
		switch main := r.primary[id]; {
		case main != "":
			err = r.into.Declare(0, main, id)
		case clients[id]:
			r.into.Notes.Count(0, "clients and announced networks, which are no nodes, skipped")
		default:
			err = r.into.AddNode(0, meant(r.attributes[id], survey.Field{Name: "id", Value: id}))
		}
		if err != nil {
			return err
		}
	}
	r.into.Expect(len(r.edges))
	for _, edge := range r.edges {
		fields := meant(edge.attributes, survey.Field{Name: "source", Value: edge.from}, survey.Field{Name: "target", Value: edge.to})
		fields = slices.DeleteFunc(fields, func(f survey.Field) bool { return f.Name == "pos" })
		if label := valueOf(fields, "label"); survey.IsNumber(label) && r.into.Wanted.QualityKey == "" {
			fields[slices.IndexFunc(fields, func(f survey.Field) bool { return f.Name == "label" })].Name = "cost"
		}
		if dir := valueOf(edge.attributes, "dir"); dir == "both" || dir == "none" {
			fields = append(fields, survey.Field{Name: "directed", Value: "false"})
		}
		if err := r.into.AddLink(0, fields); err != nil {
			return err
		}
	}
	return nil
}

// meant adds the attributes that say something about the mesh to the fields.
func meant(attributes []survey.Field, fields ...survey.Field) []survey.Field {
	for _, attribute := range attributes {
		if !slices.Contains(drawn, attribute.Name) {
			fields = append(fields, attribute)
		}
	}
	return fields
}
