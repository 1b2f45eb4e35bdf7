// Package doctor finds out what this host can do, by trying it.
package doctor

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"meshemu/emu/internal/probe"
	"meshemu/emu/internal/sandbox"
)

// Verdict is the outcome of a check.
type Verdict string

// The verdicts. A warning limits what can be done well, and a failure what can be done at all.
const (
	OK      Verdict = "ok"
	Warning Verdict = "warning"
	Failed  Verdict = "failed"
)

// Finding is the outcome of one check. Unless all is well, its detail says how to mend things.
type Finding struct {
	Check   string  `json:"check"`
	Verdict Verdict `json:"verdict"`
	Detail  string  `json:"detail"`
}

// Findings is a whole examination.
type Findings []Finding

// Examine runs every check.
func Examine() Findings {
	var tried Findings
	for _, trial := range probe.Run() {
		verdict := Failed
		if !trial.Failed {
			verdict = OK
		} else if trial.Check == probe.Tracing || trial.Check == probe.Sys {
			verdict = Warning
		}
		tried = append(tried, Finding{trial.Check, verdict, trial.Detail})
	}
	return slices.Concat(tried, Findings{kernel(release())}, limits(), Findings{timers(), tools()})
}

func tools() Finding {
	var missing []string
	wanted := []string{"ping", "tcpdump", "tshark", "iperf3"}
	for _, tool := range wanted {
		if _, err := sandbox.FindProgram(tool, ""); err != nil {
			missing = append(missing, tool)
		}
	}
	if len(missing) > 0 {
		return Finding{"tools", Warning, "not installed, and useful in a lab: " + strings.Join(missing, ", ")}
	}
	return Finding{"tools", OK, strings.Join(wanted, ", ")}
}

// Healthy reports whether no check failed.
func (f Findings) Healthy() bool {
	return !slices.ContainsFunc(f, func(one Finding) bool { return one.Verdict == Failed })
}

func (f Findings) works(check string) bool {
	return slices.ContainsFunc(f, func(one Finding) bool { return one.Check == check && one.Verdict == OK })
}

// WriteText prints the findings, and which commands they leave working.
func (f Findings) WriteText(w io.Writer) error {
	const layout = "%-8s %-12s %s\n"
	var text strings.Builder
	indent := strings.Repeat(" ", len(fmt.Sprintf(layout, "", "", ""))-1)
	for _, one := range f {
		fmt.Fprintf(&text, layout, one.Verdict, one.Check, strings.ReplaceAll(one.Detail, "\n", "\n"+indent))
	}
	switch {
	case !f.works(probe.Namespaces) || !f.works(probe.Veth):
		text.WriteString("\nThis host can run `simulate`, but not `emulate` or `up`.\n")
	case !f.works(probe.TUN):
		text.WriteString("\nThis host can run `simulate` and `emulate`. `up` and [[command]] work only with protocol `external`.\n")
	default:
		text.WriteString("\nThis host can run `simulate`, `emulate` and `up`.\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}
