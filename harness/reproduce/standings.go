package reproduce

import (
	"fmt"
	"slices"
	"strings"

	"meshemu/internal/display"
	"meshemu/internal/page"
	"meshemu/results"
)

func (s *standings) finding() string {
	top := s.Overall[0]
	return fmt.Sprintf("%s: %s ranks best, and wins %d of %s.", s.Title, top.Protocol, len(top.Wins), display.Count(len(s.Settings), "setting"))
}

func (s score) String() string {
	value := float64(s.Value)
	if !results.Defined(value) {
		return "none"
	}
	text := display.Rounded(value)
	if margin := float64(s.High-s.Low) / 2; results.Defined(margin) {
		text += " ± " + display.Fixed(margin, display.Decimals(value))
	}
	if s.LeftOut > 0 {
		text += fmt.Sprintf(" in %d of %d runs", s.Runs, s.Runs+s.LeftOut)
	}
	return text
}

func (s *standings) meanRanks() page.Table {
	grid := display.Grid{Header: append([]string{"protocol"}, s.Measures...), Names: 1}
	for _, standing := range s.Overall {
		row := []string{standing.Protocol}
		for _, rank := range standing.MeanRanks {
			row = append(row, display.Fixed(rank, 1))
		}
		grid.Rows = append(grid.Rows, row)
	}
	return page.Table{Grid: grid, Caption: fmt.Sprintf("Mean rank over %s; 1 is best.", display.Count(len(s.Settings), "setting"))}
}

// leaders has a row for each setting, with its best two and those that break down in it.
func (s *standings) leaders() page.Table {
	grid := display.Grid{Header: []string{"setting", "best", "next", "breaks down"}, Names: 4}
	for _, setting := range s.Settings {
		row := []string{setting.Name, "", "", ""}
		for i, entry := range setting.Entries[:min(2, len(setting.Entries))] {
			row[1+i] = entry.Protocol + " " + entry.Scores[0].String()
		}
		var broken []string
		for _, standing := range s.Overall {
			if slices.Contains(standing.Breakdowns, setting.Name) {
				broken = append(broken, standing.Protocol)
			}
		}
		row[3] = strings.Join(broken, ", ")
		grid.Rows = append(grid.Rows, row)
	}
	return page.Table{Grid: grid, Caption: fmt.Sprintf(
		"%s, with 95%% intervals. A protocol breaks down where it is over %d times worse than the best.", s.Measures[0], breakdownFactor)}
}

func (s *standings) overview() []page.Table { return []page.Table{s.meanRanks(), s.leaders()} }

func (s *standings) text() string {
	text := s.finding() + "\n"
	for _, table := range s.overview() {
		text += "\n" + table.Caption + "\n" + table.String()
	}
	return text
}

func (s *standings) markdown() string {
	var text strings.Builder
	row := func(cells []string) {
		for _, words := range cells {
			text.WriteString("| " + cell(words) + " ")
		}
		text.WriteString("|\n")
	}
	text.WriteString(markdown(s.finding()) + "\n\n")
	for _, table := range s.overview() {
		text.WriteString(markdown(table.Caption) + "\n\n")
		row(table.Header)
		text.WriteString(strings.Repeat("|---", len(table.Header)) + "|\n")
		for _, cells := range table.Rows {
			row(cells)
		}
		text.WriteString("\n")
	}
	return text.String()
}

// details has every setting's whole table.
func (s *standings) details() page.Section {
	section := page.Section{Heading: s.Title + ", setting by setting", Text: []string{"Each value has its 95% interval, and its rank in brackets."}}
	for _, setting := range s.Settings {
		grid := display.Grid{Header: append([]string{"protocol"}, s.Measures...), Names: 1}
		for _, entry := range setting.Entries {
			row := []string{entry.Protocol}
			for _, score := range entry.Scores {
				row = append(row, fmt.Sprintf("%v (%d)", score, score.Rank))
			}
			grid.Rows = append(grid.Rows, row)
		}
		section.Tables = append(section.Tables, page.Table{Grid: grid, Caption: setting.Name})
	}
	return section
}
