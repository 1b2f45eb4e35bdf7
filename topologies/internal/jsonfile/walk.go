package jsonfile

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"meshemu/internal/input"
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// walker reads JSON as it comes, and knows the line that it is on.
type walker struct {
	text    textfile.Text
	into    *survey.Survey
	decoder *jsontext.Decoder
	fields  []survey.Field
	// line is the number of the line at the offset counted.
	line, counted int
}

func newWalker(text textfile.Text, into *survey.Survey) *walker {
	return &walker{text: text, into: into, line: 1, decoder: jsontext.NewDecoder(strings.NewReader(text.Body), jsontext.AllowInvalidUTF8(true))}
}

// whole calls read for the file's one value, or for each of them if it may have many.
func (r *walker) whole(many bool, read func() error) error {
	for {
		if err := read(); err != nil {
			return r.explain(err)
		}
		rest := strings.TrimLeft(r.text.Body[r.decoder.InputOffset():], " \t\n")
		switch {
		case rest == "":
			return nil
		case !many:
			return r.text.Errorf(r.text.Line(len(r.text.Body)-len(rest)), "more text follows the end of the JSON document")
		}
	}
}

// record reads the next value as fields, which the next call overwrites. places names the values of an array.
func (r *walker) record(places []string) (line int, fields []survey.Field, err error) {
	kind := r.decoder.PeekKind()
	line, r.fields = r.here(), r.fields[:0]
	keep := func(field survey.Field) error {
		if len(r.fields) == survey.MaxNodes {
			return r.text.Errorf(line, "%s", survey.Past("values in one record", survey.MaxNodes))
		}
		r.fields = append(r.fields, field)
		return nil
	}
	member := func(name string) error {
		if kind != '{' && len(places) > 0 {
			name, places = places[0], places[1:]
		}
		return r.flatten(name, 0, keep)
	}
	if kind == '{' || kind == '[' {
		err = r.members(member)
	} else {
		err = member("")
	}
	return line, r.fields, err
}

// records calls add for each record of the next array or object, which may also be null.
func (r *walker) records(add func(line int, fields []survey.Field) error) error {
	if r.decoder.PeekKind() == 'n' {
		return r.skip()
	}
	return r.members(func(string) error {
		line, fields, err := r.record(nil)
		if err != nil {
			return err
		}
		return add(line, fields)
	})
}

func (r *walker) skip() error { return r.decoder.SkipValue() }

// valueOf returns the first field of a name, or "".
func valueOf(fields []survey.Field, name string) string {
	for _, field := range fields {
		if field.Name == name {
			return field.Value
		}
	}
	return ""
}

// quoteNonFinite makes strings of the bare NaN and Infinity that Python's json module writes.
func quoteNonFinite(body string) string {
	words := []string{"NaN", "Infinity", "-Infinity"}
	if !strings.Contains(body, words[0]) && !strings.Contains(body, words[1]) {
		return body
	}
	var mended strings.Builder
	copied, inString := 0, false
	for i := 0; i < len(body); i++ {
		switch c := body[i]; {
		case c == '"':
			inString = !inString
		case c == '\\':
			i++
		case !inString && (c == 'N' || c == 'I' || c == '-'):
			if at := slices.IndexFunc(words, func(word string) bool { return strings.HasPrefix(body[i:], word) }); at >= 0 {
				mended.WriteString(body[copied:i] + `"` + words[at] + `"`)
				copied = i + len(words[at])
				i = copied - 1
			}
		}
	}
	return mended.String() + body[copied:]
}

// flatten reports every plain value within the next one, under the name nearest to it.
func (r *walker) flatten(name string, depth int, keep func(survey.Field) error) error {
	if kind := r.decoder.PeekKind(); kind == '{' || kind == '[' {
		return r.members(func(inner string) error {
			// D3 replaces a link's ends by the nodes themselves.
			if kind == '[' || inner == "id" && (name == "source" || name == "target") {
				inner = name
			}
			return r.flatten(inner, depth+1, keep)
		})
	}
	value, kind, err := r.plain()
	if err != nil || kind == 'n' {
		return err
	}
	if kind == '0' {
		value = strings.TrimSuffix(value, ".0") // 8.0 and 8 name one node
	}
	return keep(survey.Field{Name: name, Value: value, Depth: depth})
}

// plain reads a name or a plain value. Most are a piece of the body as it stands, and need no memory.
func (r *walker) plain() (string, jsontext.Kind, error) {
	start := r.decoder.InputOffset()
	token, err := r.decoder.ReadToken()
	if err != nil {
		return "", 0, err
	}
	written := strings.TrimLeft(r.text.Body[start:r.decoder.InputOffset()], between)
	switch {
	case token.Kind() != '"':
	case strings.Contains(written, `\`):
		written = token.String()
	default:
		written = written[1 : len(written)-1]
	}
	return written, token.Kind(), nil
}

// between is what may stand between two tokens.
const between = " \t\n,:"

// members calls each, which must read one value, for every member of the next object or array.
func (r *walker) members(each func(name string) error) error {
	line := r.here()
	open, err := r.decoder.ReadToken()
	if err != nil {
		return err
	}
	kind := open.Kind()
	switch {
	case kind != '{' && kind != '[':
		return r.text.Errorf(line, "expected a list or an object, found %s", survey.Quote(open.String()))
	case r.decoder.StackDepth() > survey.MaxNesting:
		return r.text.Errorf(line, "%s", survey.Past("nesting", survey.MaxNesting))
	}
	for {
		if next := r.decoder.PeekKind(); next == '}' || next == ']' || next == 0 {
			_, err := r.decoder.ReadToken()
			return err
		}
		name := ""
		if kind == '{' {
			if name, _, err = r.plain(); err != nil {
				return err
			}
		}
		if err := each(name); err != nil {
			return err
		}
	}
}

// here returns the line on which the next token starts.
func (r *walker) here() int {
	rest := strings.TrimLeft(r.text.Body[r.decoder.InputOffset():], between)
	if offset := len(r.text.Body) - len(rest); offset > r.counted {
		r.line += strings.Count(r.text.Body[r.counted:offset], "\n")
		r.counted = offset
	}
	return r.line
}

func (r *walker) explain(err error) error {
	if input.Is(err) {
		return err
	}
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	if !ok || errors.Is(err, io.ErrUnexpectedEOF) {
		return r.text.Errorf(r.text.Line(len(r.text.Body)-1), "the JSON is cut short after %d bytes", len(r.text.Body))
	}
	offset := min(int(syntax.ByteOffset), len(r.text.Body))
	column := offset - strings.LastIndexByte(r.text.Body[:offset], '\n')
	return r.text.Errorf(r.text.Line(offset), "not valid JSON at column %d: %v", column, syntax.Err)
}
