package tablefile

import (
	"math"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/partition"
	"meshemu/topologies/internal/survey"
)

// gridFits says how well a grid suits each thing that it could be. headless is a table of other columns.
type gridFits struct{ edges, nodes, coordinates, tracks, cooja, headless survey.Fit }

func plausibleIf(fits bool) survey.Fit {
	if fits {
		return survey.Plausible
	}
	return survey.Unfit
}

func (g grid) fits(text textfile.Text, wanted survey.Wanted) gridFits {
	switch {
	case g.width == 0:
		return gridFits{edges: survey.Plausible}
	case wanted.Positions && g.width == 3:
		return gridFits{nodes: survey.Certain}
	case g.width > 5:
		return gridFits{headless: min(plausibleIf(len(g.rows) > 3), survey.Faint)}
	case g.width > 3:
		return g.wideFits()
	}
	fits := g.narrowFits(wanted)
	if len(g.rows) > sampledRows/2 && fits.edges == survey.Plausible && max(fits.nodes, fits.coordinates) == survey.Plausible {
		// The first rows of a long edge list may have no node in common.
		if whole := gridOf(text, g.separator, survey.MaxNodes); whole.width == g.width {
			return whole.narrowFits(wanted)
		}
	}
	return fits
}

// column describes the cells of one.
type column struct {
	values map[string]bool
	// words and percents count such cells. pointed is true if a number is written with a fraction or an
	// exponent, whole if all are whole and not negative, and round if all are multiples of 5.
	words, percents       int
	pointed, whole, round bool
	low, high             float64
}

func (g grid) column(i int) column {
	c := column{values: map[string]bool{}, whole: true, round: true, low: math.Inf(1), high: math.Inf(-1)}
	for _, row := range g.rows {
		c.values[row[i]] = true
		value, percent, ok := survey.Number(row[i])
		if !ok {
			c.words++
			continue
		}
		if percent {
			c.percents++
		}
		c.pointed = c.pointed || strings.ContainsAny(row[i], ".,")
		c.whole, c.round = c.whole && value >= 0 && value == math.Floor(value), c.round && math.Mod(value, 5) == 0
		c.low, c.high = min(c.low, value), max(c.high, value)
	}
	return c
}

func (c column) couldName() bool { return c.whole && !c.pointed }

// within reports whether most of the column's values stand in another, as a link's targets do among the sources.
func (c column) within(other column) bool {
	shared := 0
	for value := range c.values {
		if other.values[value] {
			shared++
		}
	}
	return c.couldName() && other.couldName() && 2*shared > len(c.values)
}

// asGraph counts what the first two columns would make as links.
func (g grid) asGraph() (nodes, parts, loops int) {
	ids := map[string]int{}
	p := partition.New(2 * len(g.rows))
	for _, row := range g.rows {
		for _, name := range row[:2] {
			if _, known := ids[name]; !known {
				ids[name] = len(ids)
			}
		}
		if p.Join(ids[row[0]], ids[row[1]]); row[0] == row[1] {
			loops++
		}
	}
	return len(ids), p.Count() - (2*len(g.rows) - len(ids)), loops
}

// narrowFits weighs rows of two or three cells. Links share their ends, and nodes are numbered closely.
// Coordinates are spread out, or round, and seldom stand in both columns.
func (g grid) narrowFits(wanted survey.Wanted) gridFits {
	rows, first, second := len(g.rows), g.column(0), g.column(1)
	nodes, parts, loops := g.asGraph()
	chained := parts == 1 && loops == 0
	scattered := max(first.high, second.high) > float64(3*nodes+10) &&
		(rows > 1 && 2*parts > rows || first.round && second.round && (loops > 0 || min(first.low, second.low) == 0))
	if first.words == 0 && (g.width == 2 || !first.couldName()) {
		stillTrace := g.width == 3 && first.low == 0 && first.high == 0
		if first.whole && second.whole {
			return gridFits{edges: plausibleIf(!stillTrace), coordinates: plausibleIf(scattered && !stillTrace && !wanted.Weighted)}
		}
		return gridFits{edges: max(plausibleIf(chained && nodes < len(first.values)+len(second.values) && !stillTrace), survey.Faint), coordinates: plausibleIf(!stillTrace)}
	}
	third, unique := g.column(2), len(first.values) == rows
	fractions := third.low >= 0 && third.high <= 1 && third.high > 0
	switch {
	case second.pointed, second.low < 0:
		return gridFits{edges: survey.Faint, nodes: survey.Plausible}
	case wanted.Weighted || third.percents > 0:
		return gridFits{edges: survey.Plausible}
	case !unique:
		return gridFits{edges: survey.Plausible, coordinates: plausibleIf(scattered && first.words == 0 && !fractions)}
	case first.words == rows && rows > 1:
		return gridFits{edges: plausibleIf(fractions), nodes: survey.Plausible}
	case chained && (third.low != 0 || third.high <= 1) && !scattered, third.low == 1 && third.high == 1 && !scattered:
		return gridFits{edges: survey.Plausible}
	}
	counted := first.high-first.low == float64(rows-1)
	return gridFits{edges: plausibleIf(!counted || !scattered || fractions), nodes: survey.Plausible, coordinates: plausibleIf(!counted && scattered && first.words == 0)}
}

// wideFits weighs rows of four or five cells.
func (g grid) wideFits() gridFits {
	first, second, third := g.column(0), g.column(1), g.column(2)
	fits := gridFits{
		edges:  plausibleIf(second.within(first) && len(second.values) > 1),
		cooja:  plausibleIf(first.words == 0 && first.couldName() && second.words == 0 && second.low >= 0 && (g.rises(1, 0) || second.high == 0)),
		tracks: plausibleIf(second.couldName() && len(first.values) > 1 && g.rises(0, 1)),
	}
	fits.nodes = plausibleIf(g.width == 4 && first.couldName() && second.words == 0 && len(first.values) == len(g.rows) && fits.cooja == survey.Unfit)
	if fits.tracks == survey.Plausible && third.within(second) && len(third.values) > 1 {
		fits.headless = survey.Plausible // time, source, target and a number
	}
	return fits
}

// rises reports whether some node has several rows, and each node's times go up.
func (g grid) rises(time, node int) bool {
	last := map[string]string{}
	for _, row := range g.rows {
		earlier, seen := last[row[node]]
		before, _, _ := survey.Number(earlier)
		if now, _, isNumber := survey.Number(row[time]); seen && (isNumber && now <= before || !isNumber && (row[time] <= earlier || !strings.Contains(earlier, ":"))) {
			return false
		}
		last[row[node]] = row[time]
	}
	return len(last) < len(g.rows)
}
