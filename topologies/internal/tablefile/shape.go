package tablefile

import (
	"slices"
	"strconv"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// separators are tried in this order, so that commas are decimal signs where they can be.
var separators = []byte{'\t', ';', ',', '|', blanks}

const (
	sampledRows, sampledBytes = 200, 4 << 20
	// mostTitles bounds the lines above a table that has no header to mark its start.
	mostTitles = 3
)

// shape is how a table is laid out.
type shape struct {
	separator byte
	holds     survey.Header
	columns   []string
	// first is the line of the header if there is one, and otherwise of the first row.
	first     int
	hasHeader bool
	roofnet   bool
	// loneFirst is true if the first link has names unlike those of the next ones, as an unknown header would.
	loneFirst bool
	// commented is true if the header is a comment.
	commented bool
	// endless, unless nil, spots a field that leaves its row without one of a link's ends.
	endless func(survey.Field) bool
}

type sampledRow struct {
	line    int
	cells   []string
	comment bool
}

func sample(text textfile.Text, separator byte, most int) []sampledRow {
	text.Body = text.Body[:min(len(text.Body), sampledBytes)]
	var sampled []sampledRow
	for r, data := newRows(text, separator), 0; data < most && len(sampled) < most+10*sampledRows && r.next(); {
		sampled = append(sampled, sampledRow{r.line, slices.Clone(r.cells), r.comment})
		if !r.comment {
			data++
		}
	}
	return sampled
}

// findShape looks for a header under each separator, and failing that for rows of a known form.
// noTitle is true if a first row that could be a link is one.
func findShape(text textfile.Text, noTitle bool) (shape, bool) {
	var best shape
	bestScore := 0
	for _, separator := range separators {
		sampled := sample(text, separator, sampledRows)
		if found, ok := findHeader(sampled, separator); ok {
			found.separator = separator
			return found, true
		}
		sampled = slices.DeleteFunc(sampled, func(row sampledRow) bool { return row.comment })
		if found, score := findRows(sampled, noTitle, separator == blanks); score > bestScore {
			best, bestScore = found, score
			best.separator = separator
		}
	}
	return best, bestScore > 0
}

func findHeader(sampled []sampledRow, separator byte) (shape, bool) {
	for i, row := range sampled {
		columns := nameSource(row.cells)
		holds := survey.ClassifyHeader(columns)
		if holds == survey.NoHeader || holds == survey.PlaceHeader && (row.comment || laterHeader(sampled[i+1:], row.cells)) || slices.ContainsFunc(row.cells, survey.IsNumber) || slices.ContainsFunc(row.cells, isDictionary) {
			continue
		}
		// A sentence may hold "from" and "to", but is not as wide as the rows below it.
		below := slices.IndexFunc(sampled[i+1:], func(r sampledRow) bool { return !r.comment })
		sentence := below >= 0 && len(sampled[i+1+below].cells) < width(row.cells) && (row.comment || laterHeader(sampled[i+1:], nil))
		if separator == blanks && below >= 0 && len(row.cells) > 3 {
			sentence = sentence || !slices.ContainsFunc(sampled[i+1+below].cells, survey.IsNumber)
		}
		if sentence || holds == survey.PlaceHeader && below >= 0 && !hasTwoNumbers(sampled[i+1+below].cells) || holds != survey.PlaceHeader && width(row.cells) == 2 && namesNodes(row, sampled) {
			continue
		}
		roofnet := below >= 0 && strings.EqualFold(row.cells[0], roofnetColumns[0]) && isRoofnetRow(sampled[i+1+below].cells)
		return shape{holds: holds, columns: columns, first: row.line, hasHeader: true, commented: row.comment, roofnet: roofnet}, true
	}
	return shape{}, false
}

// nameSource lets "node" stand for the source in a header such as "node,neighbour".
func nameSource(cells []string) []string {
	if len(cells) < 2 || !strings.EqualFold(cells[0], "node") || !strings.HasPrefix(strings.ToLower(cells[1]), "neighbo") {
		return cells
	}
	return append([]string{"source"}, cells[1:]...)
}

func laterHeader(sampled []sampledRow, header []string) bool {
	return slices.ContainsFunc(sampled, func(r sampledRow) bool {
		return survey.ClassifyHeader(r.cells) != survey.NoHeader && !slices.Equal(r.cells, header)
	})
}

// namesNodes reports whether a row such as "a b" or "node1 node2" is a link rather than a header,
// as it is if other rows hold its names, or names of the same pattern.
func namesNodes(row sampledRow, sampled []sampledRow) bool {
	pattern := func(name string) string {
		if len(name) == 1 && !survey.IsNumber(name) {
			return "a letter"
		}
		return strings.TrimRight(name, "0123456789")
	}
	alike := func(name string) bool {
		return name != "" && (pattern(name) == pattern(row.cells[0]) || pattern(name) == pattern(row.cells[1]))
	}
	return !row.comment && (len(row.cells[0]) == 1 && len(sampled) == 1 || slices.ContainsFunc(sampled, func(other sampledRow) bool {
		return !other.comment && !slices.Equal(other.cells, row.cells) && slices.ContainsFunc(other.cells, alike)
	}))
}

// findRows recognises a table by its rows. The score is how many of them fit, and 0 unless most do.
func findRows(sampled []sampledRow, noTitle, blank bool) (shape, int) {
	type form struct {
		fits func([]string) bool
		shape
	}
	forms := []form{
		{isRoofnetRow, shape{holds: survey.LinkHeader, columns: roofnetColumns, roofnet: true}},
		{isEdgeRow, shape{holds: survey.LinkHeader, columns: []string{"source", "target", "weight"}}},
	}
	for _, f := range forms {
		score, weighted := 0, 0
		for _, row := range sampled {
			if f.fits(row.cells) {
				score++
				weighted += min(width(row.cells)-2, 1)
			}
		}
		first := slices.IndexFunc(sampled, func(row sampledRow) bool {
			if n := width(row.cells); n > 2 && !f.roofnet && !f.fits(row.cells) { // a damaged link is refused, and not skipped
				return score > 0 && (n == 3 || survey.IsNumber(row.cells[2])) && (n == 3 || !allNumbers(row.cells[:2])) && sharesNode(row, sampled)
			}
			return f.fits(row.cells) && (width(row.cells) > 2 || 2*weighted <= score || noTitle || sharesNode(row, sampled))
		})
		if first < 0 || !areTitles(sampled[:first]) || len(sampled)-first-score > min(score, 1+len(sampled)/10) {
			continue
		}
		f.first = sampled[first].line
		if first > 0 && f.holds == survey.LinkHeader && !f.roofnet && width(sampled[first-1].cells) == 3 && weighted > 0 && !blank {
			// Three words above three columns are a header, whose names may show that these are no links.
			return shape{columns: sampled[first-1].cells, first: sampled[first-1].line, hasHeader: true}, score
		}
		if weighted == 0 && !noTitle && isHeading(sampled[first:]) {
			return shape{columns: sampled[first].cells, first: f.first, hasHeader: true}, score
		}
		f.loneFirst = weighted == 0 && score > 2 && !namesNodes(sampled[first], sampled)
		return f.shape, score
	}
	return findUnknownHeader(sampled)
}

// findUnknownHeader recognises a row of words above rows of two names and some numbers.
func findUnknownHeader(sampled []sampledRow) (shape, int) {
	if len(sampled) < 2 || width(sampled[0].cells) < 4 || slices.ContainsFunc(sampled[0].cells, survey.IsNumber) {
		return shape{}, 0
	}
	header := sampled[0]
	for _, row := range sampled[1:] {
		if len(row.cells) != len(header.cells) || !slices.ContainsFunc(row.cells[2:], survey.IsNumber) {
			return shape{}, 0
		}
	}
	return shape{columns: header.cells, first: header.line, hasHeader: true}, len(sampled)
}

func isEdgeRow(cells []string) bool {
	n := width(cells)
	return n >= 2 && cells[0] != "" && cells[1] != "" && !isSentence(cells[1]) && !isMeasurement(cells) && !isSetting(cells[0]) &&
		(n == 2 || n == 3 && (survey.IsNumber(cells[2]) || survey.Missing(cells[2]) || isDictionary(cells[2])))
}

// isMeasurement spots a name followed by a fraction, which is not the other end of a link.
func isMeasurement(cells []string) bool {
	return strings.ContainsAny(cells[1], ".,") && survey.IsNumber(cells[1]) && !survey.IsNumber(cells[0])
}

// isSetting spots the key of "key: value", but not the end of an IPv6 address.
func isSetting(cell string) bool {
	return strings.HasSuffix(cell, ":") && !strings.HasSuffix(cell, "::")
}

// isHeading reports whether the first of some rows of two cells is more likely words than a link: it
// stands alone, or above a column of numbers.
func isHeading(sampled []sampledRow) bool {
	isWord := func(cell string) bool { return len(cell) > 2 && !strings.ContainsAny(cell, "0123456789") }
	if first := sampled[0].cells; !isWord(first[0]) || !isWord(first[1]) {
		return false
	}
	return !slices.ContainsFunc(sampled[1:], func(row sampledRow) bool {
		return len(row.cells) < 2 || !survey.IsNumber(row.cells[1]) || slices.Contains(sampled[0].cells, row.cells[0])
	})
}

// isSentence spots what a wrong separator leaves in a cell.
func isSentence(cell string) bool { return strings.Count(cell, " ") > 5 }

// sharesNode tells a link without a weight from a title of two words, and from the counts of nodes and
// links that some edge lists start with.
func sharesNode(row sampledRow, sampled []sampledRow) bool {
	shares, names := false, map[string]bool{}
	for _, other := range sampled {
		if other.line != row.line && width(other.cells) > 1 {
			names[other.cells[0]], names[other.cells[1]] = true, true
			shares = shares || slices.Contains(row.cells[:2], other.cells[0]) || slices.Contains(row.cells[:2], other.cells[1])
		}
	}
	nodes, _ := strconv.Atoi(row.cells[0])
	links, _ := strconv.Atoi(row.cells[1])
	return shares && (nodes < len(names) || links != len(sampled)-1 && (links < sampledRows || len(sampled) < sampledRows))
}

// areTitles reports whether some lines could stand above a table. One of them may hold counts or bounds.
func areTitles(rows []sampledRow) bool {
	first := slices.IndexFunc(rows, isNumeric)
	return len(rows) <= mostTitles && (first < 0 || !slices.ContainsFunc(rows[first+1:], isNumeric))
}

func isNumeric(row sampledRow) bool {
	n := width(row.cells)
	return n > 2 && survey.IsNumber(row.cells[0]) && survey.IsNumber(row.cells[n-1])
}

func hasTwoNumbers(cells []string) bool {
	first := slices.IndexFunc(cells, survey.IsNumber)
	return first >= 0 && slices.ContainsFunc(cells[first+1:], survey.IsNumber)
}
