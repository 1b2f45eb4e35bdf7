package display

import "slices"

// TextGrid returns a grid whose columns are all text. It copes with rows that are longer than the header.
func TextGrid(header []string, rows [][]string) Grid {
	grid := Grid{Header: slices.Clone(header), Rows: rows}
	for _, row := range rows {
		grid.Header = append(grid.Header, make([]string, max(0, len(row)-len(grid.Header)))...)
	}
	grid.Names = len(grid.Header)
	return grid
}
