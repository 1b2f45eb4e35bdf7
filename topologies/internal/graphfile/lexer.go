package graphfile

import (
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// lexer splits GML and libconfig into words, quoted strings and single marks.
type lexer struct {
	text textfile.Text
	rest string
	// marks are the characters that stand alone, and escapes is true if a backslash protects a quote.
	marks   string
	escapes bool

	// The current token. kind is a mark, a quote, 'w' for a word, or 0 at the end.
	kind  byte
	value string
	line  int
	// breaks counts the line ends before rest.
	breaks int
	err    error
}

func (l *lexer) take(length int) string {
	taken := l.rest[:length]
	l.rest, l.breaks = l.rest[length:], l.breaks+strings.Count(taken, "\n")
	return taken
}

func (l *lexer) skipBlanks() {
	for {
		l.take(len(l.rest) - len(strings.TrimLeft(l.rest, " \t\n")))
		closer := "\n"
		switch {
		case strings.HasPrefix(l.rest, "/*"):
			closer = "*/"
		case !strings.HasPrefix(l.rest, "#") && !strings.HasPrefix(l.rest, "//"):
			return
		}
		_, after, _ := strings.Cut(l.rest, closer)
		l.take(len(l.rest) - len(after))
	}
}

func (l *lexer) next() {
	l.skipBlanks()
	l.line = l.breaks + 1
	switch {
	case l.rest == "" || l.err != nil:
		l.kind, l.value = 0, ""
	case strings.IndexByte(l.marks, l.rest[0]) >= 0:
		l.kind = l.rest[0]
		l.value = l.take(1)
	case l.rest[0] == '"':
		l.quoted()
	default:
		end := 1
		for end < len(l.rest) && l.rest[end] > ' ' && l.rest[end] != '"' && l.rest[end] != '#' && strings.IndexByte(l.marks, l.rest[end]) < 0 {
			end++
		}
		l.kind, l.value = 'w', l.take(end)
	}
}

func (l *lexer) quoted() {
	for end := 1; end < len(l.rest); end++ {
		switch {
		case l.rest[end] == '\\' && l.escapes:
			end++
		case l.rest[end] == '"':
			l.kind, l.value = '"', l.take(end + 1)[1:end]
			return
		}
	}
	l.kind, l.err = 0, l.text.Errorf(l.line, "a quote opens here and never closes; the file may be cut short")
}

// expected reports that the current token is not what the syntax needs.
func (l *lexer) expected(what string) error {
	switch {
	case l.err != nil:
		return l.err
	case l.kind == 0:
		return l.text.Errorf(l.line, "expected %s, but the file is cut short", what)
	}
	return l.text.Errorf(l.line, "expected %s, found %s", what, survey.Quote(l.value))
}

func (l *lexer) checkDepth(depth int) error {
	if depth > survey.MaxNesting {
		return l.text.Errorf(l.line, "%s", survey.Past("nesting", survey.MaxNesting))
	}
	return nil
}
