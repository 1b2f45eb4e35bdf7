package pdf

import (
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// drawing turns elements into the operators of a page.
type drawing struct {
	out           []byte
	width, height float64
	// styles has one for each element that is open.
	styles    []style
	font      *font
	patterns  []pattern
	opacities map[float64]bool
}

// pattern is a tile of hatching. While it is open, its content holds the page so far.
type pattern struct {
	id            string
	width, height float64
	content       []byte
}

type style struct {
	element                     string
	fill, stroke, dashes, align string
	strokeWidth, opacity, size  float64
	italic, transformed         bool
	// at holds the element's own numbers, such as x and y.
	at attributes
}

var plainStyle = style{fill: "#000", stroke: "none", dashes: "none", strokeWidth: 1, opacity: 1, size: 16}

type attributes []xml.Attr

func (all attributes) text(name string) string {
	for _, a := range all {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (all attributes) number(name string) float64 { return number(all.text(name)) }

func number(text string) float64 {
	x, _ := strconv.ParseFloat(text, 64) // What is absent is zero.
	return x
}

func (s style) inherit(e xml.StartElement) style {
	s.element, s.at, s.transformed = e.Name.Local, e.Attr, false
	for _, a := range e.Attr {
		switch a.Name.Local {
		case "fill":
			s.fill = a.Value
		case "stroke":
			s.stroke = a.Value
		case "stroke-dasharray":
			s.dashes = a.Value
		case "text-anchor":
			s.align = a.Value
		case "stroke-width":
			s.strokeWidth = number(a.Value)
		case "fill-opacity":
			s.opacity = number(a.Value)
		case "font-size":
			s.size = number(a.Value)
		case "font-style":
			s.italic = a.Value == "italic"
		case "transform":
			s.transformed = true
		}
	}
	return s
}

// op writes an operator after its operands.
func (d *drawing) op(operator string, operands ...float64) {
	for _, x := range operands {
		d.out = append(strconv.AppendFloat(d.out, math.Round(x*1000)/1000, 'f', -1, 64), ' ')
	}
	d.out = append(append(d.out, operator...), '\n')
}

func (d *drawing) take(token xml.Token) error {
	s := d.styles[len(d.styles)-1]
	switch token := token.(type) {
	case xml.StartElement:
		s = s.inherit(token)
		if d.styles = append(d.styles, s); s.transformed {
			d.op("q")
			if err := d.transform(s.at.text("transform")); err != nil {
				return err
			}
		}
		return d.open(s)
	case xml.CharData:
		if s.element == "text" {
			return d.text(s, string(token))
		}
	case xml.EndElement:
		if d.styles = d.styles[:max(len(d.styles)-1, 1)]; s.transformed {
			d.op("Q")
		}
		if s.element == "pattern" {
			tile := &d.patterns[len(d.patterns)-1]
			tile.content, d.out = d.out, tile.content
		}
	}
	return nil
}

func (d *drawing) open(s style) error {
	at := s.at
	switch s.element {
	case "svg":
		d.width, d.height = at.number("width"), at.number("height")
		d.op("j", 1)
	case "pattern":
		d.patterns, d.out = append(d.patterns, pattern{at.text("id"), at.number("width"), at.number("height"), d.out}), nil
	case "rect":
		return d.paint(s, func() error {
			if at.text("width") == "100%" {
				d.op("re", 0, 0, d.width, d.height)
			} else {
				d.op("re", at.number("x"), at.number("y"), at.number("width"), at.number("height"))
			}
			return nil
		})
	case "circle":
		return d.paint(s, func() error {
			d.circle(at.number("cx"), at.number("cy"), at.number("r"))
			return nil
		})
	case "path":
		if data := at.text("d"); data != "" {
			return d.paint(s, func() error { return d.path(data) })
		}
	case "g", "defs", "title", "text":
	default:
		return fmt.Errorf("unknown element %q", s.element)
	}
	return nil
}

func (d *drawing) transform(list string) error {
	for step := range strings.SplitSeq(strings.TrimSuffix(list, ")"), ")") {
		name, operands, _ := strings.Cut(strings.TrimSpace(step), "(")
		first, second, _ := strings.Cut(operands, " ")
		switch name {
		case "translate":
			d.op("cm", 1, 0, 0, 1, number(first), number(second))
		case "rotate":
			sin, cos := math.Sincos(number(first) * math.Pi / 180)
			d.op("cm", cos, sin, -sin, cos, 0, 0)
		default:
			return fmt.Errorf("unknown transform %q", name)
		}
	}
	return nil
}

// colour sets a paint, with "rg" for filling or "RG" for stroking.
func (d *drawing) colour(paint, operator string) error {
	if at := slices.IndexFunc(d.patterns, func(p pattern) bool { return paint == "url(#"+p.id+")" }); at >= 0 {
		d.op(fmt.Sprintf("/Pattern cs/P%d scn", at))
		return nil
	}
	digits := strings.TrimPrefix(paint, "#")
	rgb, err := strconv.ParseUint(digits, 16, 24)
	if err != nil || len(digits)%3 != 0 {
		return fmt.Errorf("unknown paint %q", paint)
	}
	bits := 4 * len(digits) / 3
	full := uint64(1)<<bits - 1
	d.op(operator, float64(rgb>>(2*bits))/float64(full), float64(rgb>>bits&full)/float64(full), float64(rgb&full)/float64(full))
	return nil
}

func (d *drawing) setStyle(s style) error {
	if s.opacity < 1 {
		d.opacities[s.opacity] = true
		d.op(fmt.Sprintf("/O%g gs", s.opacity))
	}
	if s.stroke != "none" {
		if d.op("w", s.strokeWidth); s.dashes != "none" {
			d.op("[" + s.dashes + "]0 d")
		}
		if err := d.colour(s.stroke, "RG"); err != nil {
			return err
		}
	}
	if s.fill != "none" {
		return d.colour(s.fill, "rg")
	}
	return nil
}

// paint fills and strokes the shape that outline traces.
func (d *drawing) paint(s style, outline func() error) error {
	d.op("q")
	if err := d.setStyle(s); err != nil {
		return err
	}
	err := outline()
	switch {
	case s.fill == "none":
		d.op("S Q")
	case s.stroke == "none":
		d.op("f Q")
	default:
		d.op("B Q")
	}
	return err
}

// text draws a stroke behind the letters, as a halo.
func (d *drawing) text(s style, words string) error {
	const slant = 0.2
	codes, ems := d.font.set(words)
	x, lean := s.at.number("x"), 0.0
	switch s.align {
	case "middle":
		x -= ems * s.size / 2
	case "end":
		x -= ems * s.size
	}
	if s.italic {
		lean = slant
	}
	d.op("q")
	err := d.setStyle(s)
	modes := []float64{0}
	if s.stroke != "none" {
		modes = []float64{1, 0}
	}
	for _, mode := range modes {
		d.op("BT/F")
		d.op("Tf", s.size)
		d.op("Tr", mode)
		d.op("Tm", 1, 0, lean, -1, x, s.at.number("y"))
		d.op("<" + codes + ">Tj ET")
	}
	d.op("Q")
	return err
}
