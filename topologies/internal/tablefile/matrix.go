package tablefile

import (
	"math"
	"slices"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// matrix has a row for each sender, and a column for each receiver.
type matrix struct {
	separator byte
	titles    []sampledRow
	// names holds those of the columns, senders those of the rows, and rows only their numbers.
	names, senders []string
	rows           []sampledRow
	// namedTwice is true if the rows repeat the names of the columns.
	namedTwice bool
}

func (m matrix) read(text textfile.Text, into *survey.Survey) error {
	if len(m.rows) == 0 {
		return text.Errorf(1, "this is no matrix: it needs as many rows as columns, of numbers only, or names above the columns and before the rows")
	}
	if last := m.rows[len(m.rows)-1]; len(m.rows) < len(m.names) && into.Wanted.Format == "" {
		return text.Errorf(last.line, "this matrix has %d rows for %d columns; it may be cut short, or if some nodes only listen, set format to matrix", len(m.rows), len(m.names))
	}
	into.Format, into.Tabular, into.FractionsDeliver, into.CommaSeparated = "matrix", true, true, m.separator == ','
	for _, title := range m.titles {
		into.Notes.CountExample(title.line, "lines above the table, skipped", strings.Join(title.cells[:width(title.cells)], " "))
	}
	for _, name := range slices.Concat(m.senders, m.names) {
		if err := into.Declare(m.rows[0].line, survey.Unguard(name)); err != nil {
			return err
		}
	}
	var sides [2]bool
	for i, row := range m.rows {
		// Spaces leave no trace of an empty cell, but a lower triangle still starts each row at the first column.
		if short := len(m.names) - len(row.cells); (m.separator == blanks && short > 0 || i == len(m.rows)-1 && short > 1) && len(row.cells) != i && len(row.cells) != i+1 {
			return text.Errorf(row.line, "this row of the matrix has %d of %d cells; write 0 where there is no link", len(row.cells), len(m.names))
		}
		for j, cell := range row.cells[:width(row.cells)] {
			value, _, isNumber := survey.Number(cell)
			if m.senders[i] == m.names[j] || survey.Missing(cell) || isCross(cell) || isNumber && (value == 0 && !into.Wanted.AsLoss || math.IsInf(value, 0)) {
				continue
			}
			sides[0], sides[1] = sides[0] || j < i, sides[1] || j >= i
			fields := []survey.Field{{Name: "source", Value: survey.Unguard(m.senders[i])}, {Name: "target", Value: survey.Unguard(m.names[j])}, {Name: "weight", Value: cell}}
			if err := into.AddLink(row.line, fields); err != nil {
				return err
			}
		}
	}
	if into.Direction = survey.Directed; sides[0] != sides[1] && slices.Equal(m.senders, m.names) {
		into.Direction = survey.Undirected
		into.Notes.Addf("only one triangle of the matrix is filled, so each number holds both ways unless direction is directed")
	}
	if len(into.Links) == 0 {
		return text.Errorf(m.rows[0].line, "this matrix has no links")
	}
	return nil
}
