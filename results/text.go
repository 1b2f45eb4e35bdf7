package results

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
)

// noValue stands for an undefined number where people read it.
const noValue = "-"

// Decimals is how many places after the point give x three significant digits.
func Decimals(x float64) int {
	if !Defined(x) || x == 0 {
		return 0
	}
	const roundsUp = 0.9995 // to the next power of ten
	return min(max(2-int(math.Floor(math.Log10(math.Abs(x)/roundsUp))), 0), 6)
}

// Fixed writes x with that many decimals.
func Fixed(x float64, decimals int) string {
	if !Defined(x) {
		return noValue
	}
	text := strconv.FormatFloat(x, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// Rounded writes x to three significant digits, or whole if it is larger.
func Rounded(x float64) string { return Fixed(x, Decimals(x)) }

// Count writes a number of things, such as "1 run" or "3 runs".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return strconv.Itoa(n) + " " + thing + "s"
}

// Words turns a snake_case name into words.
func Words(name string) string { return strings.ReplaceAll(name, "_", " ") }

// Printable replaces what a terminal would obey or break a line at.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// Wrap breaks text at its spaces into lines of about that many columns.
func Wrap(text string, width int) []string {
	var lines []string
	for word := range strings.FieldsSeq(Printable(text)) {
		if last := len(lines) - 1; last >= 0 && uniseg.StringWidth(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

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
