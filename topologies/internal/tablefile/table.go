package tablefile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

const expectedHeader = "a table needs a header such as source,target,delivery or name,x,y"

// read reads a table of links or of nodes.
func read(text textfile.Text, into *survey.Survey, layout shape) error {
	if layout.holds == survey.NoHeader {
		return text.Errorf(layout.first, "no columns are named for a link's ends in %s; %s",
			survey.Quote(strings.Join(layout.columns, ",")), expectedHeader)
	}
	header := layout.columns
	if layout.holds == survey.PlaceHeader {
		if err := layout.findNames(text, into); err != nil {
			return err
		}
	}
	if name, repeated := survey.Repeated(layout.columns); repeated {
		return text.Errorf(layout.first, "two columns are called %s; remove or rename one", survey.Quote(name))
	}
	into.Format, into.Tabular, into.Rows, into.LatitudeFirst = cmp.Or(into.Format, layout.name()), true, true, !layout.hasHeader
	if slices.Contains(header, "timestep_time") { // SUMO's floating-car data
		into.Steps = map[float64]bool{}
	}
	if layout.roofnet {
		into.Direction = survey.Directed
	}
	if layout.loneFirst {
		into.Notes.Addf("line %d was read as a link; if it is a header, call the columns source and target", layout.first)
	}
	into.Headless, into.CommaSeparated = !layout.hasHeader, layout.separator == ','
	if layout.holds == survey.LinkHeader {
		into.Expect(strings.Count(text.Body, "\n") + 1)
	}
	t := &table{shape: layout, header: header, into: into, rows: newRows(text, layout.separator)}
	for t.rows.next() {
		if err := t.take(); err != nil {
			return err
		}
	}
	return t.rows.err
}

// findNames picks the column that names the nodes, where none has a known name for that. Without one
// the rows are numbered, or if they have times, are those of one node.
func (s *shape) findNames(text textfile.Text, into *survey.Survey) error {
	at := slices.IndexFunc(s.columns, func(name string) bool {
		return into.Wanted.NameKey != "" && strings.EqualFold(name, into.Wanted.NameKey)
	})
	if at >= 0 {
		s.holds = survey.NodeHeader
		return nil
	}
	if at = slices.IndexFunc(s.columns, survey.MayName); at < 0 && s.columns[0] == "" {
		at = 0
	}
	timed, unknown := slices.ContainsFunc(s.columns, survey.IsTime), slices.IndexFunc(s.columns, survey.Unknown)
	switch {
	case at >= 0:
		into.Notes.Addf("the nodes are named by column %d, %s; name_key can choose another", at+1, survey.Quote(s.columns[at]))
		s.holds, s.columns = survey.NodeHeader, slices.Replace(slices.Clone(s.columns), at, at+1, "id")
	case timed && unknown >= 0 && into.Wanted.Format != "tracks":
		return text.Errorf(s.first, "no column is known to name the nodes that move; set name_key to one, such as %s, or format to tracks if all rows are of one node",
			survey.Quote(s.columns[unknown]))
	case timed:
		into.Notes.Addf("no column names a node, so all rows are the track of one")
	case s.hasHeader:
		into.Notes.Addf("no column is known to name the nodes, so they are numbered from 0; name_key can choose one")
	}
	return nil
}

func (s shape) name() string {
	switch {
	case s.roofnet:
		return "Roofnet"
	case s.holds != survey.LinkHeader && (!s.hasHeader || s.separator == blanks):
		return "node list"
	case !s.hasHeader || s.separator == blanks:
		return "edge list"
	case s.separator == '\t':
		return "TSV"
	}
	return "CSV"
}

func unrecognised(text textfile.Text) error {
	r := newRows(text, ',')
	for r.next() {
		if !r.comment {
			break
		}
	}
	if len(r.cells) > 0 && strings.HasPrefix(r.cells[0], "{") {
		return text.Errorf(1, "JSON cannot have comments; remove the lines above line %d", r.line)
	}
	if r.err != nil {
		return r.err
	}
	return text.Errorf(r.line, "not a topology that can be read, at %s: it is in none of the formats that `meshemu topology --help` lists; %s", survey.Quote(strings.Join(r.cells, ",")), expectedHeader)
}

type table struct {
	shape
	// header is the columns as the file calls them.
	header []string
	into   *survey.Survey
	rows   *rows
	fields []survey.Field
	// previous is the number of cells in the last row that was taken.
	previous int
}

func (t *table) take() error {
	row := t.rows
	switch {
	case row.line == t.first && t.hasHeader:
		return nil
	case row.comment:
		if row.line > t.first && len(row.cells) == t.previous {
			t.into.Notes.Count(row.line, "rows that start with a comment sign, skipped")
		}
		return nil
	case row.line < t.first:
		t.into.Notes.CountExample(row.line, "lines above the table, skipped", strings.Join(row.cells[:width(row.cells)], " "))
		return nil
	case t.hasHeader && slices.Equal(nameSource(row.cells), t.header):
		t.into.Notes.Count(row.line, "repeats of the header, skipped")
		return nil
	case t.holds != survey.LinkHeader && strings.TrimSpace(row.rest) == "" && t.previous > 0 && slices.Contains([]string{"total", "sum"}, strings.ToLower(row.cells[0])):
		t.into.Notes.Count(row.line, "rows of totals, skipped")
		return nil
	}
	if err := t.checkWidth(); err != nil {
		return err
	}
	t.previous, t.fields = len(row.cells), t.fields[:0]
	for i, name := range t.columns {
		switch {
		case i >= len(row.cells) && !t.hasHeader:
		case i >= len(row.cells):
			t.fields = append(t.fields, survey.Field{Name: name})
		case !t.hasHeader && i == 2 && isDictionary(row.cells[i]):
			t.fields = appendDictionary(t.fields, row.cells[i])
		case name != "":
			t.fields = append(t.fields, survey.Field{Name: name, Value: survey.Unguard(row.cells[i])})
		}
	}
	switch {
	case t.roofnet:
		return t.addRoofnetRow()
	case t.holds == survey.PlaceHeader:
		return t.into.AddNode(row.line, append(t.fields, survey.Field{Name: "id", Value: strconv.Itoa(len(t.into.Listed))}))
	case t.holds == survey.NodeHeader && t.into.Steps != nil && width(row.cells) == 1:
		_, err := t.into.AddStep(row.line, row.cells[0]) // one without vehicles
		return err
	case t.holds == survey.NodeHeader:
		return t.into.AddNode(row.line, t.fields)
	case t.endless != nil && slices.ContainsFunc(t.fields, t.endless):
		t.into.Notes.Count(row.line, "rows that are not about one pair, skipped")
		return nil
	}
	return t.into.AddLink(row.line, t.fields)
}

func (t *table) checkWidth() error {
	row := t.rows
	cells := len(row.cells)
	expected := t.previous
	if expected == 0 && t.hasHeader {
		expected = width(t.columns)
	}
	switch {
	case width(row.cells) > len(t.columns) && t.separator == ',':
		return t.into.Errorf(row.line, "this row has %d cells, and the table %d columns; put quotes around a name or a number with a comma in it", cells, len(t.columns))
	case width(row.cells) > len(t.columns):
		return t.into.Errorf(row.line, "this row has %d cells, and the table %d columns", cells, len(t.columns))
	case row.unended && cells < min(expected, len(t.columns)):
		return t.into.Errorf(row.line, "the last row has %d of %d cells; the file seems to be cut short", cells, expected)
	}
	return nil
}

// isDictionary recognises the attributes that NetworkX writes after an edge, such as {'weight': 2}.
func isDictionary(cell string) bool {
	return strings.HasPrefix(cell, "{") && strings.HasSuffix(cell, "}")
}

var dictionaryEntry = lazy.Regexp(`['"]([^'"]*)['"]\s*:\s*(?:np\.\w+\()?['"]?([^,'"})]*)`)

func appendDictionary(fields []survey.Field, cell string) []survey.Field {
	for _, entry := range dictionaryEntry().FindAllStringSubmatch(cell, -1) {
		fields = append(fields, survey.Field{Name: entry[1], Value: entry[2], Depth: 1})
	}
	return fields
}
