package document

import (
	"strconv"
	"strings"

	"meshemu/internal/input"
)

// maxNesting bounds lists, inline tables and dotted keys, which the TOML decoder follows by recursion.
const maxNesting = 32

const separator = "\x00"

// lines maps the path of each table and key to its line, which the TOML decoder does not tell. A
// table in a list has its number as a step.
type lines map[string]int

// scanner skims TOML for keys. It leaves all judgement of syntax to the decoder.
type scanner struct {
	name, rest string
	line       int
	found      lines
	// counts holds the length so far of each [[list]].
	counts map[string]int
	deep   bool
}

func locate(name, text string) (lines, error) {
	s := &scanner{name: name, rest: text, line: 1, found: lines{}, counts: map[string]int{}}
	table := ""
	for s.skipBlank(); s.rest != "" && !s.deep; s.skipBlank() {
		if s.rest[0] == '[' {
			table = s.header()
		} else {
			s.pair(table, 0)
		}
	}
	if s.deep {
		return nil, input.AtLine(name, s.line, "is nested deeper than the limit of %d levels", maxNesting)
	}
	return s.found, nil
}

func (s *scanner) advance(n int) string {
	n = min(n, len(s.rest))
	passed := s.rest[:n]
	s.line, s.rest = s.line+strings.Count(passed, "\n"), s.rest[n:]
	return passed
}

// until passes everything before the first of some bytes.
func (s *scanner) until(stops string) string {
	if n := strings.IndexAny(s.rest, stops); n >= 0 {
		return s.advance(n)
	}
	return s.advance(len(s.rest))
}

func (s *scanner) skip(prefix string) bool {
	found := strings.HasPrefix(s.rest, prefix)
	if found {
		s.advance(len(prefix))
	}
	return found
}

func (s *scanner) skipBlank() {
	for {
		s.advance(len(s.rest) - len(strings.TrimLeft(s.rest, " \t\r\n")))
		if !s.skip("#") {
			return
		}
		s.until("\n")
	}
}

// quoted passes a string if one is next, and returns what is between its quotes.
func (s *scanner) quoted() (string, bool) {
	for _, quote := range []string{`"""`, `'''`, `"`, `'`} {
		if !s.skip(quote) {
			continue
		}
		n := 0
		for n < len(s.rest) && !strings.HasPrefix(s.rest[n:], quote) {
			if s.rest[n] == '\\' && quote[0] == '"' {
				n++
			}
			n++
		}
		text := s.advance(n)
		s.skip(quote)
		for len(quote) > 1 && s.skip(quote[:1]) {
			text += quote[:1]
		}
		return text, true
	}
	return "", false
}

// key passes a dotted key and returns its path. A step that names a [[list]] means its latest table.
func (s *scanner) key(path string) string {
	for steps := 1; ; steps++ {
		s.skipBlank()
		step, ok := s.quoted()
		if !ok {
			step = s.until(" \t\n.=[]{},#")
		}
		path += separator + step
		if _, known := s.found[path]; !known {
			s.found[path] = s.line
		}
		s.skipBlank()
		if s.deep = s.deep || steps > maxNesting; s.deep || !s.skip(".") {
			return path
		}
		if count := s.counts[path]; count > 0 {
			path += separator + strconv.Itoa(count)
		}
	}
}

func (s *scanner) header() string {
	isList := s.skip("[[") || !s.skip("[")
	path := s.key("")
	if isList {
		s.counts[path]++
		path += separator + strconv.Itoa(s.counts[path])
	}
	s.found[path] = s.line
	s.until("\n")
	return path
}

func (s *scanner) pair(table string, depth int) {
	path := s.key(table)
	if s.skip("=") {
		s.value(path, depth)
	} else {
		s.advance(1)
	}
}

func (s *scanner) value(path string, depth int) {
	s.skipBlank()
	if s.deep = s.deep || depth > maxNesting; s.deep {
		return
	}
	switch {
	case s.skip("["):
		s.items("]", func(number int) {
			inner := path + separator + strconv.Itoa(number)
			if strings.HasPrefix(s.rest, "{") {
				s.found[inner] = s.line
			}
			s.value(inner, depth+1)
		})
	case s.skip("{"):
		s.items("}", func(int) { s.pair(path, depth+1) })
	default:
		if _, ok := s.quoted(); !ok {
			s.advance(1)
			s.until("\n,]}#")
		}
	}
}

func (s *scanner) items(closer string, item func(number int)) {
	for number := 1; ; number++ {
		if s.skipBlank(); s.rest == "" || s.deep || s.skip(closer) {
			return
		}
		item(number)
		s.skipBlank()
		s.skip(",")
	}
}
