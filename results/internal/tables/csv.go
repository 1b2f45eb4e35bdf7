package tables

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"meshemu/internal/lazy"
	"meshemu/internal/wholefile"
	"meshemu/results"
)

// table writes CSV cell by cell. Unlike encoding/csv it knows text from numbers, and it allocates
// nothing for the millions of rows that links.csv can have.
type table struct {
	*wholefile.File
	row []byte
}

func (t *table) text(cells ...string) {
	for _, cell := range cells {
		if looksLikeFormula(cell) {
			cell = "'" + cell
		}
		// Spreadsheets in many countries split at semicolons.
		if strings.ContainsAny(cell, "\",;\t\r\n") {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		t.row = append(append(t.row, cell...), ',')
	}
}

var plainNumber = lazy.Regexp(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

func looksLikeFormula(cell string) bool {
	if cell == "" || cell[0] > '@' && cell[0] < unicode.MaxASCII {
		return false // most names, at once
	}
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }))
	return strings.ContainsRune("=+-@＝＋－＠", first) && !plainNumber().MatchString(cell)
}

func (t *table) whole(cells ...int64) {
	for _, cell := range cells {
		t.row = append(strconv.AppendInt(t.row, cell, 10), ',')
	}
}

// number leaves the cell empty if x is undefined.
func (t *table) number(x float64) {
	const exactIntegers, digits = 1 << 53, 9
	switch {
	case !results.Defined(x):
	case x == math.Trunc(x) && math.Abs(x) < exactIntegers:
		t.row = strconv.AppendInt(t.row, int64(x), 10)
	default:
		t.row = strconv.AppendFloat(t.row, x, 'g', digits, 64)
	}
	t.row = append(t.row, ',')
}

func (t *table) skip(cells int) {
	for range cells {
		t.row = append(t.row, ',')
	}
}

func (t *table) endRow() {
	t.row[len(t.row)-1] = '\n'
	_, _ = t.Write(t.row) // Commit reports the error
	t.row = t.row[:0]
}

func (t *table) header(groups ...[]string) {
	for _, names := range groups {
		t.text(names...)
	}
	t.endRow()
}
