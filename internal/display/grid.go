package display

import (
	"strings"

	"github.com/rivo/uniseg"
)

// Grid is a table for people to read.
type Grid struct {
	Header []string
	Rows   [][]string
	// Names counts the leading columns that hold text. The others hold numbers.
	Names int
}

// String lays the grid out for a terminal.
func (g Grid) String() string {
	rows := append([][]string{g.Header}, g.Rows...)
	widths := make([]int, len(g.Header))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], uniseg.StringWidth(Printable(cell)))
		}
	}
	var text strings.Builder
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cell = Printable(cell)
			padding := strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell))
			if cells[i] = padding + cell; i < g.Names {
				cells[i] = cell + padding
			}
		}
		text.WriteString(strings.TrimRight(strings.Join(cells, "  "), " ") + "\n")
	}
	return text.String()
}
