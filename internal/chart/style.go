package chart

import "fmt"

// The lists have lengths without a common factor, so that a long legend repeats no combination.
var (
	// The first seven are from Okabe and Ito's palette for colour-blind readers.
	colors  = []string{"#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#444444", "#882255", "#999933"}
	dashes  = []string{"none", "7 4", "2 3", "9 3 2 3", "13 4"}
	markers = []string{
		"m-3.6 0c0 2 1.6 3.6 3.6 3.6c2 0 3.6-1.6 3.6-3.6c0-2-1.6-3.6-3.6-3.6c-2 0-3.6 1.6-3.6 3.6z",
		"m-3.3-3.3h6.6v6.6h-6.6z",
		"m0-4.6l4.3 7.8h-8.6z",
		"m0-4.8l4.3 4.8l-4.3 4.8l-4.3-4.8z",
		"m0 4.6l4.3-7.8h-8.6z",
		"m-1.4-4.4h2.8v3h3v2.8h-3v3h-2.8v-3h-3v-2.8h3z",
		"m-4.6 0l7.8 4.3v-8.6z",
	}
	hatchings = []string{"", "M-1 7L7-1M-1 1L1-1M5 7L7 5", "M3 2.3v1.4", "M-1-1L7 7M5-1L7 1M-1 5L1 7", "M3 0v6", "M0 3h6", "M3 0v6M0 3h6"}
)

type style struct{ color, dash, marker, hatching string }

func (c Chart) style(index int) style {
	if c.Series[index].Bound {
		return style{color: "#000", dash: "1.5 2.5"}
	}
	return style{colors[index%len(colors)], dashes[index%len(dashes)], markers[index%len(markers)], hatchings[index%len(hatchings)]}
}

func (c *canvas) stroke(path string, s style) {
	c.printf(`<path d="%s" fill="none" stroke="%s" stroke-width="1.8" stroke-dasharray="%s" stroke-linejoin="round"/>`+"\n", path, s.color, s.dash)
}

func (c *canvas) marker(x, y float64, s style) {
	if s.marker != "" {
		c.printf(`<path d="M%.1f %.1f%s" fill="%s" stroke="#fff" stroke-width="0.6"/>`, x, y, s.marker, s.color)
	}
}

// paint defines the fill of a series' bars, and returns it.
func (c *canvas) paint(index int, s style) string {
	if s.hatching == "" {
		return s.color
	}
	c.printf(`<defs><pattern id="%s-%d" width="6" height="6" patternUnits="userSpaceOnUse"><rect width="6" height="6" fill="%s"/>`+
		`<path d="%s" stroke="#fff" stroke-width="1.3"/></pattern></defs>`+"\n", c.id, index, s.color, s.hatching)
	return fmt.Sprintf("url(#%s-%d)", c.id, index)
}

func (c *canvas) bar(x, y, length, thickness float64, fill string) {
	c.printf(`<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s" stroke="%s" stroke-width="0.5"/>`,
		min(x, x+length), y, max(length, -length), thickness, fill, ink)
}
