package chart

import (
	"fmt"
	"slices"
	"strings"
)

// Moment is a place on a timeline at which something happened.
type Moment struct {
	X     float64
	Label string
}

// momentRoom is the height of the labels above a timeline.
const momentRoom = 14

// drawMoments shades what lies outside the measured span, and draws a line for each moment with as
// many labels as there is room for.
func (c Chart) drawMoments(canvas *canvas, x scale, top, bottom float64) {
	const longestLabel, mostMoments = 150, 200
	if from, to := c.Measured[0], c.Measured[1]; from < to {
		for _, outside := range [][2]float64{{x.start, x.at(from)}, {x.at(to), x.end}} {
			canvas.printf(`<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="#000" fill-opacity="0.05"/>`+"\n", outside[0], top, outside[1]-outside[0], bottom-top)
		}
	}
	taken := 0.0
	for _, m := range c.Moments[:min(len(c.Moments), mostMoments)] {
		at, label := x.at(m.X), shorten(m.Label, longestLabel)
		canvas.withTip(m.Label, func() {
			canvas.printf(`<path d="M%.1f %.1fV%.1f" stroke="%s" stroke-dasharray="3 3"/>`, at, top-3, bottom, ink)
		})
		half := textWidth(label) / 2
		if middle := min(max(at, half), Width-half); middle-half >= taken {
			canvas.text(middle, top-momentRoom+3, "middle", label)
			taken = middle + half
		}
	}
}

// stretches returns the runs of points that can be drawn, between those that cannot.
func (c Chart) stretches(points []Point) (all [][]Point) {
	for len(points) > 0 {
		end := slices.IndexFunc(points, func(p Point) bool { return !c.X.shows(p.X) || !c.Y.shows(p.Y) })
		if end < 0 {
			return append(all, points)
		}
		if end > 0 {
			all = append(all, points[:end])
		}
		points = points[end+1:]
	}
	return all
}

func (c Chart) drawBand(canvas *canvas, series Series, s style, x, y scale) {
	for _, points := range c.stretches(series.Points) {
		if !slices.ContainsFunc(points, Point.hasInterval) {
			continue
		}
		var path strings.Builder
		edge := func(p Point, end float64) {
			if !p.hasInterval() {
				end = p.Y
			}
			fmt.Fprintf(&path, "L%.1f %.1f", x.at(p.X), y.at(end))
		}
		for _, p := range points {
			edge(p, p.High)
		}
		for _, p := range slices.Backward(points) {
			edge(p, p.Low)
		}
		canvas.printf(`<path d="M%sz" fill="%s" fill-opacity="0.18"/>`+"\n", path.String()[1:], s.color)
	}
}

// drawTrace is a line with a few markers, each series' at other places.
func (c Chart) drawTrace(canvas *canvas, index int, x, y scale) {
	const markers = 8
	series, s := c.Series[index], c.style(index)
	canvas.stroke(c.line(series.Points, x, y), s)
	every := max(len(series.Points)/markers, 1)
	for _, points := range c.stretches(series.Points) {
		for i, p := range points {
			if len(points) == 1 || i%every == index*every/len(c.Series) {
				canvas.withTip(c.tip(series, p), func() { canvas.marker(x.at(p.X), y.at(p.Y), s) })
			}
		}
	}
}
