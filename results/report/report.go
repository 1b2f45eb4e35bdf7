// Package report turns stored results into a table for the terminal, JSON, or one page that needs no network.
package report

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"meshemu/internal/display"
	"meshemu/internal/page"
	"meshemu/results"
	"meshemu/results/store"
)

// Write makes the report of one sweep, or a comparison of several, in dir. It returns the page's path.
func Write(dir string, summaries ...*results.Summary) (string, error) {
	s := arrange(summaries)
	p := page.Page{Title: title(summaries), Subtitle: origin(summaries)}
	for i, summary := range summaries {
		for _, warning := range summary.Warnings() {
			p.Warnings = append(p.Warnings, s.inFolder(i, warning))
		}
	}
	fill := s.fill
	if !s.comparable() {
		fill = s.fillApart
	}
	if err := fill(&p); err != nil {
		return "", err
	}
	s.addExpectations(&p)
	p.Sections = append(p.Sections, s.tables(), s.method())
	files, err := p.Files()
	if err != nil {
		return "", err
	}
	return filepath.Join(dir, page.FileName), store.Publish(dir, files)
}

// fill gives a page its finding and its figures.
func (s *sweep) fill(p *page.Page) error {
	closeUp, remarks, err := s.closeUp()
	p.Finding, p.Details = s.finding()
	p.Details = append(p.Details, remarks...)
	p.Sections = append(s.comparisons(), closeUp...)
	return err
}

// fillApart shows one folder after another.
func (s *sweep) fillApart(p *page.Page) error {
	p.Finding = "These folders share no setting, so each is shown by itself."
	for i := range s.summaries {
		var part page.Page
		alone := arrange(s.summaries[i : i+1])
		alone.id = i
		if err := alone.fill(&part); err != nil {
			return err
		}
		p.Details = append(p.Details, s.inFolder(i, part.Finding))
		for _, section := range part.Sections {
			section.Heading = strings.TrimSuffix(s.inFolder(i, section.Heading), ": ")
			for f := range section.Figures {
				section.Figures[f].Name = s.inFolder(i, section.Figures[f].Name)
			}
			p.Sections = append(p.Sections, section)
		}
	}
	return nil
}

func distinct(summaries []*results.Summary, describe func(*results.Summary) string) []string {
	var all []string
	for _, summary := range summaries {
		if text := describe(summary); text != "" && !slices.Contains(all, text) {
			all = append(all, text)
		}
	}
	return all
}

func title(summaries []*results.Summary) string {
	return listed(distinct(summaries, func(s *results.Summary) string { return s.Manifest.Name }))
}

var modes = map[results.Mode]string{
	results.Simulate:       "simulated in one process",
	results.Emulate:        "in network namespaces, in real time",
	results.EmulateVirtual: "in network namespaces, on the virtual clock",
}

func origin(summaries []*results.Summary) string {
	parts := distinct(summaries, func(s *results.Summary) string { return s.Manifest.Description })
	for _, summary := range summaries {
		parts = append(parts, display.Count(summary.Runs, "run")+" "+modes[summary.Manifest.Mode])
	}
	return strings.Join(parts, " · ")
}

func (s *sweep) tables() page.Section {
	const mostRows = 400
	section := page.Section{Heading: "Numbers"}
	for i, summary := range s.summaries {
		legend := legendOf(summary)
		if legend != "" {
			legend += "."
		}
		table := page.Table{Name: s.inFolder(i, "summary"), Grid: pointGrid(summary), Caption: strings.TrimSuffix(s.inFolder(i, legend), ": ")}
		if len(table.Rows) > mostRows {
			table.Caption += fmt.Sprintf(" These are the first %d of the %d points in summary.csv.", mostRows, len(table.Rows))
			table.Rows = table.Rows[:mostRows]
		}
		section.Tables = append(section.Tables, table)
		if more := gridOf(summary, moreColumns); len(more.Header) > more.Names+1 {
			more.Rows = more.Rows[:len(table.Rows)]
			section.Tables = append(section.Tables, page.Table{Name: s.inFolder(i, "details"), Grid: more, Caption: s.inFolder(i, moreLegend)})
		}
		if summary.Only != nil && len(summary.Only.Flows) > 1 && len(summary.Only.Flows) <= mostRows {
			section.Tables = append(section.Tables, page.Table{Name: s.inFolder(i, "flows"), Grid: flowGrid(summary.Only), Caption: s.inFolder(i, "Each flow and receiver.")})
		}
	}
	return section
}

func (s *sweep) method() page.Section {
	section := page.Section{Heading: "How this was made"}
	for i, summary := range s.summaries {
		m := summary.Manifest
		section.Text = append(section.Text, s.inFolder(i, fmt.Sprintf("meshemu %s, version %s, on %s %s (%s, %s), %s.",
			m.Mode, m.Version, m.Host.OS, m.Host.Kernel, m.Host.Arch, display.Count(m.Host.CPUs, "CPU"), m.Created.Format("2 January 2006 15:04 MST"))))
		section.Listings = append(section.Listings, page.Listing{Title: s.inFolder(i, "The scenario, with every default filled in"), Text: m.Scenario})
	}
	return section
}

// listed joins names as a sentence does.
func listed(names []string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}
