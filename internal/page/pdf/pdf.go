// Package pdf turns the SVG of a chart or a map into a PDF of one page, with its font embedded. It
// knows only the parts of SVG that those use, and refuses the rest.
package pdf

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// pointsPerPixel is CSS's.
const pointsPerPixel = 0.75

// FromSVG converts a figure. The same figure always gives the same bytes.
func FromSVG(svg string) ([]byte, error) {
	d := &drawing{font: newFont(), styles: []style{plainStyle}, opacities: map[float64]bool{}}
	decoder := xml.NewDecoder(strings.NewReader(svg))
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return d.document(), nil
		}
		if err == nil {
			err = d.take(token)
		}
		if err != nil {
			return nil, fmt.Errorf("a figure cannot become a PDF: %w", err)
		}
	}
}

// file gathers numbered objects.
type file struct {
	bytes.Buffer
	offsets []int
}

// add writes an object, and returns how others refer to it.
func (f *file) add(format string, args ...any) string {
	f.offsets = append(f.offsets, f.Len())
	fmt.Fprintf(f, "%d 0 obj\n", len(f.offsets))
	fmt.Fprintf(f, format, args...)
	f.WriteString("\nendobj\n")
	return fmt.Sprintf("%d 0 R", len(f.offsets))
}

func (f *file) addStream(entries string, data []byte) string {
	return f.add("<<%s/Length %d>>\nstream\n%s\nendstream", entries, len(data), data)
}

func (d *drawing) document() []byte {
	f := &file{}
	f.WriteString("%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")
	// SVG's y runs down the page.
	flip := fmt.Sprintf("%g 0 0 %g 0 %g", pointsPerPixel, -pointsPerPixel, d.height*pointsPerPixel)
	var patterns, opacities string
	for i, p := range d.patterns {
		patterns += fmt.Sprintf("/P%d %s", i, f.addStream(fmt.Sprintf(
			"/Type/Pattern/PatternType 1/PaintType 1/TilingType 1/BBox[0 0 %g %g]/XStep %[1]g/YStep %[2]g/Matrix[%s]/Resources<<>>", p.width, p.height, flip), p.content))
	}
	for _, opacity := range slices.Sorted(maps.Keys(d.opacities)) {
		opacities += fmt.Sprintf("/O%g<</ca %[1]g>>", opacity)
	}
	font, content := d.font.embed(f), f.addStream("", append([]byte(flip+" cm\n"), d.out...))
	page := f.add("<</Type/Page/Parent %d 0 R/MediaBox[0 0 %g %g]/Contents %s/Resources<</Font<</F %s>>/Pattern<<%s>>/ExtGState<<%s>>>>>>",
		len(f.offsets)+2, d.width*pointsPerPixel, d.height*pointsPerPixel, content, font, patterns, opacities)
	root := f.add("<</Type/Catalog/Pages %s>>", f.add("<</Type/Pages/Kids[%s]/Count 1>>", page))

	index := f.Len()
	fmt.Fprintf(f, "xref\n0 %d\n0000000000 65535 f \n", len(f.offsets)+1)
	for _, offset := range f.offsets {
		fmt.Fprintf(f, "%010d 00000 n \n", offset)
	}
	fmt.Fprintf(f, "trailer\n<</Size %d/Root %s>>\nstartxref\n%d\n%%%%EOF\n", len(f.offsets)+1, root, index)
	return f.Bytes()
}
