package tablefile

import (
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// blanks is the separator of a table whose cells stand between any spaces and tabs.
const blanks = ' '

// rows splits a text into rows of trimmed cells. Unlike encoding/csv it takes a quote inside a cell
// as text while still refusing one that is never closed, and it stops at the limit on columns.
type rows struct {
	text      textfile.Text
	separator byte
	rest      string
	nextLine  int

	// The current row. Its cells are overwritten by the next.
	line  int
	cells []string
	// comment is true if the row starts with an unquoted comment sign, which is cut off.
	comment bool
	// unended is true if the text stops without ending the row's line.
	unended bool
	err     error
}

func newRows(text textfile.Text, separator byte) *rows {
	return &rows{text: text, separator: separator, rest: text.Body, nextLine: 1}
}

// next moves to the next row that is not empty.
func (r *rows) next() bool {
	for r.err == nil {
		trimmed := strings.TrimLeft(r.rest, "\n")
		r.nextLine += len(r.rest) - len(trimmed)
		if r.rest = trimmed; r.rest == "" {
			break
		}
		if r.split(); r.err == nil && width(r.cells) > 0 {
			return true
		}
	}
	return false
}

// width counts cells up to the last that is not empty.
func width(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

func (r *rows) split() {
	r.line, r.cells = r.nextLine, r.cells[:0]
	r.skipPadding()
	r.comment = strings.HasPrefix(r.rest, "#") || strings.HasPrefix(r.rest, "% ") || strings.HasPrefix(r.rest, "//")
	if r.comment {
		r.rest = strings.TrimLeft(r.rest, "#%/")
	}
	for {
		r.skipPadding()
		if r.separator == blanks && (strings.HasPrefix(r.rest, "# ") || r.comment && len(r.cells) == survey.MaxColumns-1) {
			r.take(strings.IndexByte(r.rest, '\n'))
		}
		r.cells = append(r.cells, strings.TrimSpace(r.cell()))
		if len(r.cells) > survey.MaxColumns {
			r.err = r.text.Errorf(r.line, "%s", survey.Past("columns", survey.MaxColumns))
		}
		if r.unended = r.rest == ""; r.unended || r.err != nil {
			break
		}
		end := r.rest[0]
		if r.rest = r.rest[1:]; end == '\n' {
			r.nextLine++
			break
		}
	}
	if r.separator == blanks {
		r.cells = r.cells[:width(r.cells)]
	}
}

func (r *rows) skipPadding() {
	for r.rest != "" && (r.rest[0] == ' ' || r.rest[0] == '\t' && r.separator != '\t') {
		r.rest = r.rest[1:]
	}
}

// take cuts off the text before an index, or all of it if the index is negative.
func (r *rows) take(end int) string {
	if end < 0 {
		end = len(r.rest)
	}
	taken := r.rest[:end]
	r.rest = r.rest[end:]
	return taken
}

func (r *rows) ends(c byte) bool {
	return c == r.separator || c == '\n' || c == '\t' && r.separator == blanks
}

func (r *rows) cell() string {
	switch {
	case r.comment:
	case strings.HasPrefix(r.rest, `"`):
		return r.quoted()
	case r.separator == blanks && strings.HasPrefix(r.rest, "{") && len(r.cells) == 2:
		return r.take(strings.IndexByte(r.rest, '\n'))
	}
	end := 0
	for end < len(r.rest) && !r.ends(r.rest[end]) {
		end++
	}
	return r.take(end)
}

func (r *rows) quoted() string {
	end := 1
	for {
		quote := strings.IndexByte(r.rest[end:], '"')
		if quote < 0 {
			r.err = r.text.Errorf(r.nextLine, "a quote opens here and never closes; the file may be cut short")
			return ""
		}
		if end += quote + 1; !strings.HasPrefix(r.rest[end:], `"`) {
			break
		}
		end++
	}
	cell := r.take(end)
	if r.separator != blanks {
		r.skipPadding()
	}
	if r.rest != "" && !r.ends(r.rest[0]) {
		r.err = r.text.Errorf(r.nextLine, "text follows the quote that closes a cell; write a quote inside a cell twice")
	}
	r.nextLine += strings.Count(cell, "\n")
	return strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`)
}
