package xmlfile

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// element is an XML element, without its children.
type element struct {
	name string
	line int
	// fields starts with its attributes, and a reader may add to it.
	fields []survey.Field
}

func (e *element) value(name string) string {
	for _, field := range e.fields {
		if field.Name == name {
			return field.Value
		}
	}
	return ""
}

// walker shows a reader each element as it ends, and holds only those that are open.
type walker struct {
	text textfile.Text
	into *survey.Survey
	open []element
	// content is the text since the last tag.
	content []byte
}

// above returns the element so many levels around the one that has just ended, or one without a name.
func (r *walker) above(levels int) *element {
	if levels > len(r.open) {
		return &element{}
	}
	return &r.open[len(r.open)-levels]
}

// handUp gives the text of the element that has just ended to one around it, as a field.
func (r *walker) handUp(to *element, name string) error {
	return r.add(to, survey.Field{Name: name, Value: strings.TrimSpace(string(r.content)), Depth: 1})
}

func (r *walker) add(to *element, fields ...survey.Field) error {
	if len(to.fields) > survey.MaxColumns {
		return r.text.Errorf(to.line, "%s", survey.Past("columns or attributes", survey.MaxColumns))
	}
	to.fields = append(to.fields, fields...)
	return nil
}

func newDecoder(body string) *xml.Decoder {
	decoder := xml.NewDecoder(strings.NewReader(body))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return decoder
}

// walk reads a document whose outer element is root. The element that visit gets is reused afterwards.
func (r *walker) walk(root string, visit func(*element) error) error {
	if at := crowdedTag(r.text.Body); at >= 0 {
		return r.text.Errorf(r.text.Line(at), "%s", survey.Past("columns or attributes", survey.MaxColumns))
	}
	decoder := newDecoder(r.text.Body)
	for {
		line, _ := decoder.InputPos()
		// Token would resolve namespaces, which play no part here, and allocate half as much again.
		token, err := decoder.RawToken()
		switch {
		case errors.Is(err, io.EOF) && len(r.open) > 0:
			return r.text.Errorf(line, "the XML is cut short")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return r.explain(line, err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			err = r.start(line, root, token)
		case xml.CharData:
			r.content = append(r.content, token...)
		case xml.EndElement:
			err = r.end(line, token, visit)
		}
		if err != nil {
			return err
		}
	}
}

func (r *walker) start(line int, root string, tag xml.StartElement) error {
	opened := element{name: tag.Name.Local, line: line}
	if depth := len(r.open); depth < cap(r.open) {
		opened.fields = r.open[:depth+1][depth].fields[:0] // the room of the last element at this depth
	}
	switch {
	case len(r.open) == 0 && opened.name != root:
		return r.text.Errorf(line, "this XML starts with the element %s, not %q", survey.Quote(opened.name), root)
	case len(r.open) == survey.MaxNesting:
		return r.text.Errorf(line, "%s", survey.Past("nesting", survey.MaxNesting))
	}
	for _, a := range tag.Attr {
		opened.fields = append(opened.fields, survey.Field{Name: a.Name.Local, Value: a.Value})
	}
	r.open, r.content = append(r.open, opened), r.content[:0]
	return nil
}

func (r *walker) end(line int, tag xml.EndElement, visit func(*element) error) error {
	if len(r.open) == 0 {
		return r.text.Errorf(line, "not valid XML: %s closes no element", survey.Quote("</"+tag.Name.Local+">"))
	}
	closed := r.above(1)
	if closed.name != tag.Name.Local {
		return r.text.Errorf(line, "not valid XML: the element %s of line %d is closed by %s", survey.Quote(closed.name), closed.line, survey.Quote("</"+tag.Name.Local+">"))
	}
	r.open = r.open[:len(r.open)-1]
	err := visit(closed)
	r.content = r.content[:0]
	return err
}

// crowdedTag returns the offset of a tag with too many attributes, or -1. The decoder would hold
// them all before it showed any.
func crowdedTag(body string) int {
	at := 0
	for piece := range strings.SplitSeq(body, "<") {
		if len(piece) > 4*survey.MaxColumns && piece[0] != '!' && min(strings.Count(piece, "="), strings.Count(piece, `"`)+strings.Count(piece, "'")) > survey.MaxColumns {
			return at
		}
		at += len(piece) + 1
	}
	return -1
}

func (r *walker) explain(line int, err error) error {
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	switch {
	case !ok:
		return r.text.Errorf(line, "not valid XML: %v", err)
	case strings.HasPrefix(syntax.Msg, "unexpected EOF"):
		return r.text.Errorf(syntax.Line, "the XML is cut short")
	}
	return r.text.Errorf(syntax.Line, "not valid XML: %s", syntax.Msg)
}
