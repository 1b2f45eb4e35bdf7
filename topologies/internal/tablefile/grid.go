package tablefile

import (
	"slices"
	"strconv"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// grid is rows of one width without a header, all numbers but for a node's name. Its width is 0 if a
// file is not such.
type grid struct {
	separator    byte
	width, first int
	rows         [][]string
	// belowNumbers is true if a line of numbers was taken for a title.
	belowNumbers bool
}

func findGrid(text textfile.Text) grid {
	for _, separator := range separators {
		if g := gridOf(text, separator, sampledRows); g.width > 0 {
			return g
		}
	}
	return grid{}
}

func gridOf(text textfile.Text, separator byte, most int) grid {
	sampled := slices.DeleteFunc(sample(text, separator, most), func(row sampledRow) bool { return row.comment })
	g, widths := grid{separator: separator}, map[int]int{}
	for _, row := range sampled {
		if n := width(row.cells); isGridRow(row.cells[:n]) {
			if widths[n]++; widths[n] >= widths[g.width] {
				g.width = n
			}
		}
	}
	titles := 0
	for i, row := range sampled {
		if width(row.cells) != g.width || !isGridRow(row.cells[:g.width]) {
			continue
		}
		if g.rows = append(g.rows, row.cells[:g.width]); len(g.rows) == 1 {
			g.first, titles = row.line, i
		}
	}
	// A row that is as wide as the others, and holds a number, is a damaged one and no title.
	for ; titles > 0 && g.width > 2 && width(sampled[titles-1].cells) == g.width && slices.ContainsFunc(sampled[titles-1].cells[1:], survey.IsNumber); titles-- {
		g.first = sampled[titles-1].line
	}
	// A few damaged rows are for the reader to refuse, with their lines.
	if len(g.rows) == 0 || !areTitles(sampled[:titles]) || titles > len(g.rows) || len(sampled)-titles-len(g.rows) > min(len(g.rows)/2, 1+len(sampled)/10) {
		return grid{}
	}
	g.belowNumbers = slices.ContainsFunc(sampled[:titles], isNumeric)
	return g
}

func isGridRow(cells []string) bool {
	isNumber := func(i int) bool { return survey.IsNumber(cells[i]) && !hasGap(cells[i]) }
	switch len(cells) {
	case 0, 1:
		return false
	case 2:
		return isNumber(0) && isNumber(1)
	case 3:
		return isNumber(1) && isNumber(2)
	}
	return isNumber(2) && allNumbers(cells[3:]) && (isNumber(0) || isNumber(1) || cells[0] != "" && cells[0][0] <= '9')
}

// reading reads the grid as if it had a header.
func (g grid) reading(text textfile.Text, into *survey.Survey, format, as string, fit survey.Fit, columns ...string) survey.Reading {
	return survey.Reading{Format: format, As: as, Fit: fit, Read: func() error {
		if g.width < len(columns)-1 {
			return text.Errorf(1, "these are not %s: each row needs %d cells or more", as, len(columns)-1)
		}
		named := columns[:min(g.width, len(columns))]
		into.Notes.Addf("the file has no header, and was read as rows of %v", named)
		for len(named) < g.width {
			named = append(slices.Clip(named), "column "+strconv.Itoa(len(named)+1))
		}
		if format == "cooja" {
			into.Format, into.Jumps, into.InMetres = "Cooja", true, true
		}
		return read(text, into, shape{separator: g.separator, holds: survey.ClassifyHeader(named), columns: named, first: g.first})
	}}
}
