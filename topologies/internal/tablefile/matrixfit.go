package tablefile

import (
	"slices"
	"strconv"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// findMatrix returns the best way to see a file as a matrix. If it must be one, any rectangle with names will do.
func findMatrix(text textfile.Text, must bool) (best matrix, fit survey.Fit) {
	const mostRows = survey.MaxColumns + mostTitles + 1
	for _, separator := range separators {
		var rows []sampledRow
		widest := 0
		r := newRows(text, separator)
		for len(rows) <= min(widest+mostTitles+2, mostRows) && r.next() {
			if !r.comment {
				rows, widest = append(rows, sampledRow{line: r.line, cells: slices.Clone(r.cells)}), max(widest, len(r.cells))
			}
		}
		if r.next() || r.err != nil {
			continue
		}
		for titles := 0; titles <= mostTitles && titles < len(rows)-1; titles++ {
			if titles > 0 && allNumbers(rows[titles-1].cells[1:]) && width(rows[titles-1].cells) > 1 {
				break // that is a row of some other table
			}
			for _, arrange := range []func([]sampledRow, bool) (matrix, survey.Fit){named, headed, labelled, bare} {
				if found, foundFit := arrange(rows[titles:], must); foundFit > fit && found.numeric() {
					best, fit = found, foundFit
					best.separator, best.titles = separator, rows[:titles]
				}
			}
		}
	}
	return best, fit
}

func isCell(cell string) bool { return survey.Missing(cell) || survey.IsNumber(cell) && !hasGap(cell) }

// hasGap spots two numbers that a wrong separator left in one cell.
func hasGap(cell string) bool { return strings.Contains(strings.TrimSuffix(cell, " %"), " ") }

func allNumbers(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !isCell(cell) })
}

func distinct(names []string) bool {
	return !slices.Contains(names, "") && len(slices.Compact(slices.Sorted(slices.Values(names)))) == len(names)
}

func numbered(count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	return names
}

// withSenders takes each row's first cell for its name.
func withSenders(rows []sampledRow) (m matrix) {
	for _, row := range rows {
		m.senders, m.rows = append(m.senders, row.cells[0]), append(m.rows, sampledRow{line: row.line, cells: row.cells[1:]})
	}
	return m
}

// named has the same names above the columns as before the rows. R leaves out the corner.
func named(rows []sampledRow, must bool) (matrix, survey.Fit) {
	m, header := withSenders(rows[1:]), rows[0].cells[:width(rows[0].cells)]
	if m.names = header; !slices.Contains(m.senders, header[0]) || len(header) > len(m.rows) && len(header) > len(m.rows[0].cells) {
		m.names = header[1:]
	}
	among := !slices.ContainsFunc(m.senders, func(name string) bool { return !slices.Contains(m.names, name) })
	m.namedTwice = among
	switch {
	case len(m.names) < 2 || !distinct(m.names) || !distinct(m.senders):
	case among && len(m.names) == len(m.rows) && !survey.IsNumber(header[0]):
		return m, survey.Certain
	case among && (header[0] == "" || len(m.names) == len(m.rows) && len(m.rows) > 2):
		return m, survey.Plausible
	case must && !survey.IsNumber(header[0]):
		return m, survey.Faint
	}
	return m, survey.Unfit
}

// headed has names above the columns only.
func headed(rows []sampledRow, must bool) (matrix, survey.Fit) {
	m := matrix{names: rows[0].cells[:width(rows[0].cells)], rows: rows[1:]}
	if m.senders = m.names; !distinct(m.names) {
		return m, survey.Unfit
	}
	fit := m.squareFit(must)
	if fit == survey.Plausible && !slices.ContainsFunc(m.names, survey.IsNumber) {
		return m, survey.Certain
	}
	if slices.Equal(m.names, numbered(len(m.names))) || must { // as pandas heads the columns
		return m, fit
	}
	return m, survey.Unfit
}

// labelled has names before the rows only.
func labelled(rows []sampledRow, must bool) (matrix, survey.Fit) {
	m := withSenders(rows)
	if m.names = m.senders; !distinct(m.names) || slices.ContainsFunc(m.names, survey.IsNumber) && !must {
		return m, survey.Unfit
	}
	return m, m.squareFit(must)
}

func bare(rows []sampledRow, must bool) (matrix, survey.Fit) {
	m := matrix{names: numbered(len(rows)), rows: rows}
	m.senders = m.names
	return m, m.squareFit(must)
}

// squareFit looks for the diagonal of a matrix, in which every node has the same link to itself.
func (m matrix) squareFit(must bool) survey.Fit {
	size := len(m.names)
	if len(m.rows) != size || slices.ContainsFunc(m.rows, func(row sampledRow) bool { return len(row.cells) < size || width(row.cells) > size }) {
		return survey.Unfit
	}
	if !slices.ContainsFunc(m.rows, func(row sampledRow) bool { return row.cells[size-1] != "" }) && !must {
		return survey.Unfit // each row only ends in a separator
	}
	even, fractions := true, true
	corner, _, _ := survey.Number(m.rows[0].cells[0])
	for i, row := range m.rows {
		for j, cell := range row.cells[:size] {
			value, _, _ := survey.Number(cell)
			even, fractions = even && (i != j || value == corner || survey.Missing(cell)), fractions && !(value > 1)
		}
	}
	switch {
	case even && (size > 3 || size == 3 && (fractions || corner == 0 || survey.Missing(m.rows[0].cells[0]))):
		return survey.Plausible
	case size > 4 || must:
		return survey.Faint
	}
	return survey.Unfit
}

// numeric lets one cell pass, so that a damaged matrix is refused as one.
func (m matrix) numeric() bool {
	words, numbers := 0, 0
	for _, row := range m.rows {
		if width(row.cells) > len(m.names) {
			return false
		}
		for _, cell := range row.cells {
			if !isCell(cell) && !isCross(cell) {
				words++
			} else if cell != "" {
				numbers++
			}
		}
	}
	return numbers > 0 && (words == 0 || words == 1 && numbers > 4)
}

// isCross spots the marks that people put on a diagonal.
func isCross(cell string) bool { return cell == "x" || cell == "X" || cell == "*" || cell == "--" }
