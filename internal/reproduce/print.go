package reproduce

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"meshemu/internal/lazy"
	"meshemu/internal/report/page"
	"meshemu/internal/results"
)

func (j Judgement) verdictText() string {
	if j.Open {
		return j.Verdict.String() + " (open)"
	}
	return j.Verdict.String()
}

func (j Judgement) remarks() []string {
	if j.Cause != "" {
		return append(slices.Clip(j.Notes), "Cause: "+j.Cause)
	}
	return j.Notes
}

func (o *Outcome) heading() string {
	if o.Citation == "" {
		return o.Title
	}
	return o.Title + " (" + o.Citation + ")"
}

func (o *Outcome) onlyRanks() bool { return len(o.Claims) == 0 && len(o.Rankings) > 0 }

// score counts the verdicts in a sentence, and explains "open" if it must.
func (o *Outcome) score() (score string, legend []string) {
	counts := make([]int, NotJudged+1)
	open := 0
	for _, j := range o.Claims {
		if counts[j.Verdict]++; j.Open {
			open++
		}
	}
	if open > 0 {
		legend = []string{fmt.Sprintf("Open marks a verdict that more runs could change, as its interval crosses a border: %d of the %d.", open, len(o.Claims))}
	}
	if o.onlyRanks() {
		return o.Rankings[0].finding(), nil
	}
	if len(o.Claims) == 0 {
		return "There are no claims to judge.", nil
	}
	return fmt.Sprintf("%s: %s.", results.Count(len(o.Claims), "claim"), tally(counts)), legend
}

func (e Evidence) String() string {
	text := fmt.Sprintf("%s: %s at %s", e.Name, results.Count(e.Runs, "run"), results.Count(e.Points, "point"))
	if e.Runs == e.Planned && e.Points > 0 && e.Runs%e.Points == 0 {
		text = fmt.Sprintf("%s: %s a point, at %s", e.Name, results.Count(e.Runs/e.Points, "run"), results.Count(e.Points, "point"))
	}
	if e.Effort != "" {
		text += fmt.Sprintf(" (%s effort)", e.Effort)
	}
	return strings.TrimSpace(text + ". " + e.Note)
}

// commands lists what made the runs.
func (o *Outcome) commands() []string {
	var commands []string
	for _, e := range o.Experiments {
		command := "meshemu reproduce " + o.Paper
		if e.Effort == Quick || e.Effort == Full {
			command += " --" + string(e.Effort)
		}
		if e.Topology != "" {
			command += " --topology " + filepath.Base(e.Topology)
		}
		for _, set := range e.Sets {
			command += " --set " + set
		}
		if e.Effort != "" && !slices.Contains(commands, command) {
			commands = append(commands, command)
		}
	}
	return commands
}

// Text lays the outcome out for a terminal.
func (o *Outcome) Text() string {
	const verdictWidth = len("not reproduced (open)  ")
	var text strings.Builder
	write := func(lead string, indent int, words string) {
		const width = 110
		for _, line := range results.Wrap(words, width-indent) {
			fmt.Fprintf(&text, "%-*s%s\n", indent, lead, line)
			lead = ""
		}
	}
	write("", 0, o.heading())
	for _, e := range o.Experiments {
		write("", 2, e.String())
	}
	for _, j := range o.Claims {
		text.WriteString("\n")
		write(j.verdictText(), verdictWidth, j.Says)
		indent := strings.Repeat(" ", verdictWidth)
		write(indent+"paper", verdictWidth+7, j.Paper)
		write(indent+"ours", verdictWidth+7, j.Ours)
		for _, remark := range j.remarks() {
			write("", verdictWidth, remark)
		}
	}
	for _, standings := range o.Rankings {
		text.WriteString("\n" + standings.text())
	}
	var closing []string
	if score, legend := o.score(); !o.onlyRanks() {
		closing = append([]string{score + " Brackets hold 95% intervals."}, legend...)
	}
	text.WriteString("\n")
	for _, line := range append(closing, o.Warnings...) {
		write("", 0, line)
	}
	return text.String()
}

var markdownSyntax = lazy.Regexp("[\\\\`*_|&#~$]|^[>+-]|<\\b|<[/!?]|\\][(:]")

func markdown(text string) string {
	return markdownSyntax().ReplaceAllString(results.Printable(text), `\$0`)
}

// cell escapes text for a table, where a leading sign starts no list.
func cell(text string) string { return markdown(" " + text)[1:] }

// Markdown is the outcome for a page of documentation.
func (o *Outcome) Markdown() string {
	var text strings.Builder
	score, legend := o.score()
	for _, paragraph := range append([]string{o.heading() + ". " + score}, o.Warnings...) {
		fmt.Fprintf(&text, "%s\n\n", markdown(paragraph))
	}
	for _, standings := range o.Rankings {
		text.WriteString(standings.markdown())
	}
	if !o.onlyRanks() {
		text.WriteString("| | Claim | Paper | Ours (95% interval) | Verdict |\n|---|---|---|---|---|\n")
	}
	for i, j := range o.Claims {
		fmt.Fprintf(&text, "| %d | %s | %s | %s | %s |\n", i+1, cell(j.Says), cell(j.Paper), cell(j.Ours), j.verdictText())
	}
	text.WriteString("\n")
	for i, j := range o.Claims {
		if remarks := j.remarks(); len(remarks) > 0 {
			legend = append(legend, fmt.Sprintf("Claim %d. %s", i+1, strings.Join(remarks, " ")))
		}
	}
	for _, paragraph := range legend {
		fmt.Fprintf(&text, "%s\n\n", markdown(paragraph))
	}
	for _, e := range o.Experiments {
		fmt.Fprintf(&text, "- %s\n", markdown(e.String()))
	}
	if commands := o.commands(); len(commands) > 0 {
		text.WriteString("\nMade by:\n\n")
		for _, command := range commands {
			fmt.Fprintf(&text, "    %s\n", results.Printable(command))
		}
	}
	return text.String()
}

// JSON is the outcome as one object.
func (o *Outcome) JSON() ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(o)
	return text.Bytes(), err
}

var verdictClasses = map[Verdict]string{Reproduced: "good", SameDirection: "fair", NotReproduced: "bad"}

func (o *Outcome) page() *page.Page {
	p := &page.Page{Title: o.Title, Subtitle: o.Citation, Warnings: o.Warnings}
	p.Finding, p.Details = o.score()
	verdicts := page.Section{}
	for _, j := range o.Claims {
		verdicts.Claims = append(verdicts.Claims, page.Claim{
			Says: j.Says, Paper: j.Paper, Ours: strings.ReplaceAll(j.Ours, "; ", "\n"), Verdict: j.verdictText(), Class: cmp.Or(verdictClasses[j.Verdict], "none"), Notes: j.remarks(),
		})
	}
	if !o.onlyRanks() {
		p.Sections = []page.Section{verdicts}
	}
	for _, standings := range o.Rankings {
		p.Sections = append(p.Sections, page.Section{Heading: standings.Title, Text: []string{standings.finding()}, Tables: standings.overview()})
	}
	if len(o.figures) > 0 {
		p.Sections = append(p.Sections, page.Section{Heading: "Figures", Text: []string{"From our runs, with 95% intervals."}, Figures: slices.Clone(o.figures)})
	}
	for _, standings := range o.Rankings {
		p.Sections = append(p.Sections, standings.details())
	}
	method := page.Section{Heading: "How this was made"}
	var versions, expressions []string
	for _, e := range o.Experiments {
		method.Text = append(method.Text, e.String())
		method.Links = append(method.Links, page.Link{Text: "Report of " + e.Name, Path: e.Name + "/" + results.ReportFile})
		indexOf(&versions, e.Version)
	}
	method.Text = append(method.Text, strings.Join(append(o.commands(), "meshemu version "+strings.Join(versions, ", ")), "; ")+".")
	for _, j := range o.Claims {
		expressions = append(expressions, j.Says+"\n    "+j.Expression)
	}
	if len(expressions) > 0 {
		method.Listings = []page.Listing{{Title: "What each claim measures", Text: strings.Join(expressions, "\n\n")}}
	}
	p.Sections = append(p.Sections, method)
	return p
}

const verdictsFile = "verdicts.json"

// HoldsVerdicts reports whether an outcome was published in the folder.
func HoldsVerdicts(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, verdictsFile))
	return err == nil
}

// Publish writes the report, its figures and the verdicts beside the experiments. It returns the report's path.
func (o *Outcome) Publish() (string, error) {
	files, err := o.page().Files()
	if err != nil {
		return "", err
	}
	files["verdicts.md"] = []byte(o.Markdown())
	if files[verdictsFile], err = o.JSON(); err != nil {
		return "", err
	}
	return filepath.Join(o.dir, results.ReportFile), results.Publish(o.dir, files)
}
