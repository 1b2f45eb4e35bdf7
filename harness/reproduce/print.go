package reproduce

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"meshemu/internal/display"
)

func (j judgement) verdictText() string {
	if j.Open {
		return j.Verdict.String() + " (open)"
	}
	return j.Verdict.String()
}

func (j judgement) remarks() []string {
	if j.Cause != "" {
		return append(slices.Clip(j.Notes), "Cause: "+j.Cause)
	}
	return j.Notes
}

func (o *Outcome) heading() string {
	if o.citation == "" {
		return o.title
	}
	return o.title + " (" + o.citation + ")"
}

func (o *Outcome) onlyRanks() bool { return len(o.claims) == 0 && len(o.rankings) > 0 }

// score counts the verdicts in a sentence, and explains "open" if it must.
func (o *Outcome) score() (score string, legend []string) {
	counts := make([]int, notJudged+1)
	open := 0
	for _, j := range o.claims {
		if counts[j.Verdict]++; j.Open {
			open++
		}
	}
	if open > 0 {
		legend = []string{fmt.Sprintf("Open marks a verdict that more runs could change, as its interval crosses a border: %d of the %d.", open, len(o.claims))}
	}
	if o.onlyRanks() {
		return o.rankings[0].finding(), nil
	}
	if len(o.claims) == 0 {
		return "There are no claims to judge.", nil
	}
	return fmt.Sprintf("%s: %s.", display.Count(len(o.claims), "claim"), tally(counts)), legend
}

func (e evidence) String() string {
	text := fmt.Sprintf("%s: %s at %s", e.Name, display.Count(e.Runs, "run"), display.Count(e.Points, "point"))
	if e.Runs == e.Planned && e.Points > 0 && e.Runs%e.Points == 0 {
		text = fmt.Sprintf("%s: %s a point, at %s", e.Name, display.Count(e.Runs/e.Points, "run"), display.Count(e.Points, "point"))
	}
	if e.Effort != "" {
		text += fmt.Sprintf(" (%s effort)", e.Effort)
	}
	return strings.TrimSpace(text + ". " + e.Note)
}

// commands lists what made the runs. That which made most comes first, and the others name their experiments.
func (o *Outcome) commands() []string {
	var commands []string
	made := map[string][]string{}
	for _, e := range o.experiments {
		if e.Effort == "" {
			continue
		}
		command := "meshemu reproduce " + o.paper
		if e.Effort == Quick || e.Effort == Full {
			command += " --" + string(e.Effort)
		}
		if e.Topology != "" {
			command += " --topology " + filepath.Base(e.Topology)
		}
		for _, set := range e.Sets {
			command += " --set " + set
		}
		if made[command] == nil {
			commands = append(commands, command)
		}
		made[command] = append(made[command], e.Name)
	}
	slices.SortStableFunc(commands, func(a, b string) int { return len(made[b]) - len(made[a]) })
	for i := 1; i < len(commands); i++ {
		commands[i] += " --only " + strings.Join(made[commands[i]], " --only ") + " --overwrite"
	}
	return commands
}

// Text lays the outcome out for a terminal.
func (o *Outcome) Text() string {
	const verdictWidth = len("not reproduced (open)  ")
	var text strings.Builder
	write := func(lead string, indent int, words string) {
		const width = 110
		for _, line := range display.Wrap(words, width-indent) {
			fmt.Fprintf(&text, "%-*s%s\n", indent, lead, line)
			lead = ""
		}
	}
	write("", 0, o.heading())
	for _, e := range o.experiments {
		write("", 2, e.String())
	}
	for _, j := range o.claims {
		text.WriteString("\n")
		write(j.verdictText(), verdictWidth, j.Says)
		indent := strings.Repeat(" ", verdictWidth)
		write(indent+"paper", verdictWidth+7, j.Paper)
		write(indent+"ours", verdictWidth+7, j.Ours)
		for _, remark := range j.remarks() {
			write("", verdictWidth, remark)
		}
	}
	for _, standings := range o.rankings {
		text.WriteString("\n" + standings.text())
	}
	var closing []string
	if score, legend := o.score(); !o.onlyRanks() {
		closing = append([]string{score + " Brackets hold 95% intervals."}, legend...)
	}
	text.WriteString("\n")
	for _, line := range append(closing, o.warnings...) {
		write("", 0, line)
	}
	return text.String()
}
