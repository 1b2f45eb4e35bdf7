// Package tablefile reads the formats that give a row to each link, node or waypoint: CSV and TSV
// tables, edge lists, matrices, and the files of Roofnet, k7, TOSSIM, Cooja and olsrd's txtinfo.
package tablefile

import (
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// Marked returns the ways to read a file in the formats that have words of their own.
func Marked(text textfile.Text, into *survey.Survey) []survey.Reading {
	readings := []survey.Reading{
		{Format: "k7", Fit: survey.CertainIf(isK7(text.Body)), Read: func() error { return readK7(text, into) }},
		{Format: "olsrd", Fit: survey.CertainIf(isTxtinfo(text.Body)), Read: func() error { return readTxtinfo(text, into) }},
	}
	return append(readings, survey.Reading{Format: "tossim", Fit: survey.CertainIf(isTOSSIM(text.Body)), Read: func() error { return readTOSSIM(text, into) }})
}

// Readings returns the ways to read a file as a table. The last is what remains if no format fits.
func Readings(text textfile.Text, into *survey.Survey) []survey.Reading {
	text = withoutBrackets(text)
	wanted := into.Wanted
	layout, known := findShape(text, wanted.Format == "edges")
	asShaped := func() error {
		if !known {
			return unrecognised(text)
		}
		return read(text, into, layout)
	}
	square, squareFit := findMatrix(text, wanted.Format == "matrix")
	g := findGrid(text)
	fits := g.fits(text, wanted)
	if squareFit >= survey.Plausible && len(square.names) > 3 {
		fits = gridFits{edges: survey.Faint}
	}
	if g.belowNumbers { // they may be a row of some other format
		fits.edges, fits.nodes, fits.coordinates = min(fits.edges, survey.Faint), min(fits.nodes, survey.Faint), min(fits.coordinates, survey.Faint)
	}
	table := survey.Reading{Format: "table", As: "a table with a header", Read: asShaped}
	roofnet := survey.Reading{Format: "roofnet", Read: func() error { return readRoofnet(text, into, layout) }}
	edges := survey.Reading{Format: "edges", As: "an edge list", Read: asShaped}
	nodes := g.reading(text, into, "nodes", "nodes with their coordinates", fits.nodes, "id", "x", "y", "z")
	tracks := g.reading(text, into, "tracks", "rows of time, node, x and y", fits.tracks, "time", "id", "x", "y", "z")
	cooja := g.reading(text, into, "cooja", "Cooja's rows of node, time, x and y", fits.cooja, "id", "time", "x", "y", "z")
	coordinates := g.reading(text, into, "coordinates", "bare coordinates", fits.coordinates, "x", "y", "z")
	switch {
	case known && layout.roofnet:
		roofnet.Fit = survey.Certain
	case square.namedTwice && layout.hasHeader: // its nodes may well be called a and b
		table.Fit, nodes.Fit, coordinates.Fit = survey.Faint, survey.Unfit, survey.Unfit
	case layout.commented && fits.cooja > survey.Unfit && layout.separator == blanks && strings.HasPrefix(strings.ToLower(layout.columns[0]), "node"):
		cooja.Fit = survey.Certain
	case layout.commented && g.width > len(layout.columns):
		table.Fit = survey.Faint
	case layout.hasHeader && layout.holds != survey.NoHeader:
		table.Fit, nodes.Fit, nodes.Read, tracks.Read, coordinates.Read = survey.Certain, survey.Unfit, asShaped, asShaped, asShaped
	case layout.hasHeader && !wanted.Positions:
		table.Fit, nodes.Fit, tracks.Fit, cooja.Fit, coordinates.Fit = survey.Faint, survey.Unfit, survey.Unfit, survey.Unfit, survey.Unfit
	case g.width > 3:
		edges = g.reading(text, into, "edges", "an edge list with further columns", fits.edges, "source", "target", "weight")
		table.As, table.Fit = "a table that needs a header", fits.headless
	case known && !layout.hasHeader:
		edges.Fit = fits.edges
	}
	matrix := survey.Reading{Format: "matrix", As: "a matrix", Fit: squareFit, Read: func() error { return square.read(text, into) }}
	if wanted.Positions || wanted.Movement {
		edges.Fit, matrix.Fit = survey.Unfit, survey.Unfit
	}
	if wanted.Movement {
		nodes.Fit, coordinates.Fit = survey.Unfit, survey.Unfit
	}
	return []survey.Reading{roofnet, matrix, edges, nodes, coordinates, tracks, cooja, table}
}

// IsArray reports whether a text is only rows of numbers in brackets, as JSON and NumPy print them.
func IsArray(body string) bool {
	body = strings.TrimSpace(body)
	rows := strings.Count(body, "[")
	return strings.HasPrefix(body, "[") && strings.HasSuffix(body, "]") && rows > 1 && rows == strings.Count(body, "]") &&
		strings.Trim(body, "[], \t\n0123456789.eE+-") == "" && !strings.Contains(strings.Join(strings.Fields(body[:min(len(body), 100)]), ""), "[[[")
}

// withoutBrackets gives each row of an array a line of its own.
func withoutBrackets(text textfile.Text) textfile.Text {
	if IsArray(text.Body) {
		text.Body = strings.NewReplacer("[", " ", "]", "\n", ",", " ", "\n", " ", "\t", " ").Replace(text.Body)
	}
	return text
}
