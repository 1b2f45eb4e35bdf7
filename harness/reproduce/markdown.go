package reproduce

import (
	"fmt"
	"strings"

	"meshemu/internal/display"
	"meshemu/internal/lazy"
)

var markdownSyntax = lazy.Regexp("[\\\\`*_|&#~$]|^[>+-]|<\\b|<[/!?]|\\][(:]")

func markdown(text string) string {
	return markdownSyntax().ReplaceAllString(display.Printable(text), `\$0`)
}

// cell escapes text for a table, where a leading sign starts no list.
func cell(text string) string { return markdown(" " + text)[1:] }

// markdown is the outcome for a page of documentation.
func (o *Outcome) markdown() string {
	var text strings.Builder
	score, legend := o.score()
	for _, paragraph := range append([]string{o.heading() + ". " + score}, o.warnings...) {
		fmt.Fprintf(&text, "%s\n\n", markdown(paragraph))
	}
	for _, standings := range o.rankings {
		text.WriteString(standings.markdown())
	}
	if !o.onlyRanks() {
		text.WriteString("| | Claim | Paper | Ours (95% interval) | Verdict |\n|---|---|---|---|---|\n")
	}
	for i, j := range o.claims {
		fmt.Fprintf(&text, "| %d | %s | %s | %s | %s |\n", i+1, cell(j.Says), cell(j.Paper), cell(j.Ours), j.verdictText())
	}
	text.WriteString("\n")
	for i, j := range o.claims {
		if remarks := j.remarks(); len(remarks) > 0 {
			legend = append(legend, fmt.Sprintf("Claim %d. %s", i+1, strings.Join(remarks, " ")))
		}
	}
	for _, paragraph := range legend {
		fmt.Fprintf(&text, "%s\n\n", markdown(paragraph))
	}
	for _, e := range o.experiments {
		fmt.Fprintf(&text, "- %s\n", markdown(e.String()))
	}
	if commands := o.commands(); len(commands) > 0 {
		text.WriteString("\nMade by:\n\n")
		for _, command := range commands {
			fmt.Fprintf(&text, "    %s\n", display.Printable(command))
		}
	}
	return text.String()
}
