// Package page lays out a report as one HTML file that needs no network.
package page

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"strings"
	"sync"

	"meshemu/internal/display"
	"meshemu/internal/page/pdf"
)

// Where a page and its parts go in a folder.
const (
	FileName     = "report.html"
	FigureFolder = "figures"
	TableFolder  = "tables"
)

// Page is a report. All of its strings are plain text.
type Page struct {
	Title, Subtitle string
	// Finding is the sentence with which the page opens, and Details follow it.
	Finding  string
	Details  []string
	Warnings []string
	Sections []Section
}

// Section has a heading, and then its parts in the order of these fields.
type Section struct {
	Heading  string
	Text     []string
	Claims   []Claim
	Figures  []Figure
	Tables   []Table
	Embedded []Embedded
	Links    []Link
	Listings []Listing
}

// Claim is a row of a table of verdicts.
type Claim struct {
	Says, Paper, Ours, Verdict string
	// Class picks the verdict's colour: good, fair, bad or none.
	Class string
	Notes []string
}

// Figure is a drawing, which also becomes files of its own.
type Figure struct {
	// Name is made safe and distinct before it names the file.
	Name           string
	Title, Caption string
	// SVG must have escaped all the text in it.
	SVG string
}

// Table is a grid with a caption, which also becomes a file of its own.
type Table struct {
	display.Grid
	// Name is as a figure's, and by default the section's heading.
	Name, Caption string
}

// Embedded is markup that another package made, and has escaped.
type Embedded struct {
	Title  string
	Markup template.HTML
}

// Link points to a file beside the page.
type Link struct{ Text, Path string }

// Listing is text that is folded away until it is asked for.
type Listing struct{ Title, Text string }

//go:embed page.html
var source string

var layout = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"svg": func(markup string) template.HTML { return template.HTML(markup) }, //nolint:gosec // see Figure.SVG
	}).Parse(source))
})

// Files returns the page, its figures as SVG and PDF, and its tables as LaTeX, by their paths within a folder.
func (p *Page) Files() (map[string][]byte, error) {
	files := map[string][]byte{}
	// place returns a path without its ending, at which no such file is yet.
	place := func(folder, name, ending string) string {
		stem := folder + "/" + fileStem(name)
		path := stem
		for n := 2; files[path+ending] != nil; n++ {
			path = fmt.Sprintf("%s-%d", stem, n)
		}
		return path
	}
	for _, section := range p.Sections {
		for i := range section.Figures {
			figure := &section.Figures[i]
			figure.Name = place(FigureFolder, figure.Name, ".svg")
			printed, err := pdf.FromSVG(figure.SVG)
			if err != nil {
				return nil, err
			}
			files[figure.Name+".svg"], files[figure.Name+".pdf"] = []byte(figure.SVG), printed
		}
		for i := range section.Tables {
			table := &section.Tables[i]
			table.Name = place(TableFolder, cmp.Or(table.Name, section.Heading, "table"), ".tex")
			files[table.Name+".tex"] = table.latex()
		}
	}
	var html bytes.Buffer
	err := layout().Execute(&html, p)
	files[FileName] = html.Bytes()
	return files, err
}

// fileStem keeps only what is safe in a file name on any system.
func fileStem(name string) string {
	const longest = 60
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') && r != '_' })
	if stem := strings.Join(words, "-"); stem != "" {
		return stem[:min(len(stem), longest)]
	}
	return "figure"
}
