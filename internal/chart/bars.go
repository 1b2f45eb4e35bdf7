package chart

import (
	"slices"

	"meshemu/internal/display"
)

// Bars lie on their sides, which leaves room for any number of long names.
func (c Chart) drawBars(canvas *canvas) (height float64) {
	const gap, longestName, valueWidth = 10, 190, 46
	fills := make([]string, len(c.Series))
	lanes := 0
	for i, series := range c.Series {
		fills[i] = canvas.paint(i, c.style(i))
		if !series.Bound {
			lanes++
		}
	}
	if lanes == 1 {
		fills[0] = loneBarColor
	}
	top := canvas.legend(c.Series, func(i int, x, y float64) {
		if c.Series[i].Bound {
			canvas.bound(x+20, y-8, 16)
		} else {
			canvas.bar(x+6, y-6, 22, 12, fills[i])
		}
	})
	thickness := 15.0
	if c.Kind == StackedBars || lanes <= 1 {
		lanes, thickness = 1, 22
	}
	rowHeight := float64(lanes)*thickness + gap
	rowTop := func(category float64) float64 { return top + category*rowHeight + gap/2 }
	bottom := top + float64(len(c.X.Categories))*rowHeight

	extent := c.extent()
	if c.Kind == StackedBars {
		extent = append(c.stackTotals(), 0)
	}
	y := newScale(c.Y, extent)
	y.start, y.end = margin+min(newScale(c.X, nil).widestLabel(), longestName)+8, Width-margin-valueWidth
	height = canvas.bottomAxis(y, c.Y.Label, top, bottom)
	for i, name := range c.X.Categories {
		canvas.withTip(name, func() {
			canvas.text(y.start-7, rowTop(float64(i))+(rowHeight-gap)/2, "end", shorten(name, longestName))
		})
	}

	if c.Kind == StackedBars {
		c.drawStacks(canvas, y, fills, rowTop, thickness)
	} else {
		c.drawLanes(canvas, y, fills, rowTop, thickness)
	}
	canvas.line(y.at(0), top, y.at(0), bottom, ink)
	return height
}

func (c Chart) drawLanes(canvas *canvas, y scale, fills []string, rowTop func(float64) float64, thickness float64) {
	lane := 0.0
	for i, series := range c.Series {
		for _, p := range series.Points {
			top := rowTop(p.X) + lane*thickness
			switch {
			case !c.Y.shows(p.Y):
			case series.Bound:
				canvas.withTip(c.tip(series, p), func() { canvas.bound(y.at(p.Y), rowTop(p.X)-3, lane*thickness+6) })
			default:
				canvas.withTip(c.tip(series, p), func() { canvas.valueBar(y, p, top, thickness, fills[i]) })
			}
		}
		if !series.Bound {
			lane++
		}
	}
}

func (c *canvas) valueBar(y scale, p Point, top, thickness float64, fill string) {
	end, middle := max(y.at(p.Y), y.at(0)), top+thickness/2
	c.bar(y.at(0), top, y.at(p.Y)-y.at(0), thickness, fill)
	if p.hasInterval() {
		c.printf(`<path d="M%.1f %.1fm0-4v8m0-4H%.1fm0-4v8" fill="none" stroke="#000" stroke-width="1.2"/>`, y.at(p.Low), middle, y.at(p.High))
		end = max(end, y.at(p.High))
	}
	c.text(end+5, middle, "start", display.Rounded(p.Y))
}

func (c *canvas) bound(x, top, length float64) {
	c.printf(`<rect x="%.1f" y="%.1f" width="4" height="%.1f" fill="#000" stroke="#fff"/>`, x-2, top, length)
}

func (c Chart) stackTotals() []float64 {
	totals := make([]float64, len(c.X.Categories))
	for _, series := range c.Series {
		for _, p := range series.Points {
			if p.Y > 0 {
				totals[int(p.X)] += p.Y
			}
		}
	}
	return totals
}

func (c Chart) drawStacks(canvas *canvas, y scale, fills []string, rowTop func(float64) float64, thickness float64) {
	reached := slices.Repeat([]float64{0}, len(c.X.Categories))
	for i, series := range c.Series {
		for _, p := range series.Points {
			if from := reached[int(p.X)]; p.Y > 0 {
				reached[int(p.X)] += p.Y
				canvas.withTip(c.tip(series, p), func() { canvas.bar(y.at(from), rowTop(p.X), y.at(from+p.Y)-y.at(from), thickness, fills[i]) })
			}
		}
	}
	for i, total := range reached {
		canvas.text(y.at(total)+5, rowTop(float64(i))+thickness/2, "start", display.Rounded(total))
	}
}
