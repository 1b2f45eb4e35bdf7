// Package tablefile reads the formats that give a row to each link or node: CSV and TSV tables, edge
// lists and the Roofnet measurements.
package tablefile

import (
	"slices"
	"strings"

	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

const expectedHeader = "a table needs a header such as source,target,delivery or name,x,y"

// Read reads a table of links or of nodes. If positions is true, rows without a header are a node's
// name and its coordinates.
func Read(text textfile.Text, into *survey.Survey, positions bool) error {
	layout, ok := findShape(text, positions)
	switch {
	case !ok:
		return unrecognised(text)
	case layout.holds == survey.NoHeader:
		return text.Errorf(layout.first, "no columns are named for a link's ends in %s; %s",
			survey.Quote(strings.Join(layout.columns, ",")), expectedHeader)
	case layout.holds == survey.NodeHeader && !layout.hasHeader && !positions:
		return text.Errorf(layout.first, "these rows look like positions, not links; give the file as the positions of a link table, "+
			"or add the header name,x,y or name,latitude,longitude")
	}
	if name, repeated := survey.Repeated(layout.columns); repeated {
		return text.Errorf(layout.first, "two columns are called %s; remove or rename one", survey.Quote(name))
	}
	into.Format, into.Tabular, into.LatitudeFirst = layout.name(), true, !layout.hasHeader
	if layout.roofnet {
		into.Direction = survey.Directed
	}
	if layout.loneFirst {
		into.Notes.Addf("line %d was read as a link; if it is a header, call the columns source and target", layout.first)
	}
	into.CommaSeparated = layout.separator == ','
	into.Expect(strings.Count(text.Body, "\n") + 1)
	t := &table{shape: layout, into: into, rows: newRows(text, layout.separator)}
	for t.rows.next() {
		if err := t.take(); err != nil {
			return err
		}
	}
	return t.rows.err
}

func (s shape) name() string {
	switch {
	case s.roofnet:
		return "Roofnet"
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
	return text.Errorf(r.line, "not a topology that can be read, at %s: expected NetJSON, meshnet-lab, meshviewer, GraphML, "+
		"Roofnet, an edge list, a movement trace or a table; %s", survey.Quote(strings.Join(r.cells, ",")), expectedHeader)
}

type table struct {
	shape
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
	case t.hasHeader && slices.Equal(nameSource(row.cells), t.columns):
		t.into.Notes.Count(row.line, "repeats of the header, skipped")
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
	case t.holds == survey.NodeHeader:
		return t.into.AddNode(row.line, t.fields)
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
