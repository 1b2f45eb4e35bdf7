package chart

import (
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/cespare/xxhash/v2"

	"meshemu/internal/display"
)

// Width is that of every figure, in pixels.
const Width = 540.0

const (
	margin   = 10.0
	fontSize = 13.0

	ink       = "#222"
	gridColor = "#e2e2e2"
	// loneBarColor is light enough for an interval to show on it.
	loneBarColor = "#6fb0dc"
)

type canvas struct {
	strings.Builder
	// id keeps the patterns of one chart apart from those of others on a page.
	id string
}

func newCanvas(c Chart) *canvas {
	return &canvas{id: fmt.Sprintf("p%x", xxhash.Sum64String(fmt.Sprint(c)))}
}

func (c *canvas) printf(format string, args ...any) { fmt.Fprintf(c, format, args...) }

func (c *canvas) finish(title string, height float64) string {
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%.0f" viewBox="0 0 %[1]g %.0[2]f" role="img" aria-label="%s" `+
		`font-family="Helvetica, Arial, sans-serif" font-size="%g" fill="%s">`+"\n"+`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n%s</svg>\n",
		Width, height, escape(title), fontSize, ink, c.String())
}

func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(display.Printable(text))) // a Builder cannot fail
	return escaped.String()
}

// text writes a line that is centred on y, and anchored at x by its "start", "middle" or "end".
func (c *canvas) text(x, y float64, anchor, text string) {
	c.printf(`<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`+"\n", x, y+0.35*fontSize, anchor, escape(text))
}

func (c *canvas) line(x1, y1, x2, y2 float64, color string) {
	c.printf(`<path d="M%.1f %.1fL%.1f %.1f" stroke="%s"/>`+"\n", x1, y1, x2, y2, color)
}

// withTip groups what draw makes under a tooltip.
func (c *canvas) withTip(tip string, draw func()) {
	c.printf("<g><title>%s</title>", escape(tip))
	draw()
	c.printf("</g>\n")
}

// legend writes the series' names in rows at the top, and returns where they end.
func (c *canvas) legend(series []Series, swatch func(index int, x, y float64)) float64 {
	const swatchWidth, rowHeight = 34, 19
	if len(series) == 0 || len(series) == 1 && series[0].Name == "" {
		return margin
	}
	x, y := margin, margin+rowHeight/2.0
	for i, s := range series {
		name := shorten(s.Name, Width-2*margin-swatchWidth)
		if x > margin && x+swatchWidth+textWidth(name) > Width-margin {
			x, y = margin, y+rowHeight
		}
		swatch(i, x, y)
		c.text(x+swatchWidth, y, "start", name)
		x += swatchWidth + textWidth(name) + 14
	}
	return y + rowHeight
}

// footnote writes small lines below top, and returns where they end.
func (c *canvas) footnote(text string, top float64) float64 {
	const size, lettersInLine = 11, 84
	for _, line := range display.Wrap(text, lettersInLine) {
		c.printf(`<text x="%g" y="%.1f" font-size="%d" font-style="italic">%s</text>`+"\n", margin, top+size-2, size, escape(line))
		top += size + 4
	}
	return top
}
