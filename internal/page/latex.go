package page

import (
	"strings"

	"meshemu/internal/display"
)

// latex returns the table as a tabular, for a document that uses the package booktabs. The caption
// is left to the document, and stands in a comment.
func (t Table) latex() []byte {
	var out strings.Builder
	out.WriteString("% Needs \\usepackage{booktabs}.\n")
	for _, line := range display.Wrap(t.Caption, 100) {
		out.WriteString("% " + line + "\n")
	}
	row := func(cells []string, end string) {
		for i, cell := range cells {
			if i > 0 {
				out.WriteString(" & ")
			}
			out.WriteString(latexText.Replace(display.Printable(cell)))
		}
		out.WriteString(` \\` + end + "\n")
	}
	names := min(t.Names, len(t.Header))
	out.WriteString(`\begin{tabular}{` + strings.Repeat("l", names) + strings.Repeat("r", len(t.Header)-names) + "}\n\\toprule\n")
	row(t.Header, "\n\\midrule")
	for _, cells := range t.Rows {
		row(cells, "")
	}
	out.WriteString("\\bottomrule\n\\end{tabular}\n")
	return []byte(out.String())
}

// latexText keeps text as text. A bracket or a star at the start of a row would belong to the \\ before it.
var latexText = strings.NewReplacer(
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`,
	"[", "{[}", "]", "{]}", "*", "{*}", "--", "-{}-", "±", `$\pm$`, "µ", `$\mu$`, "≥", `$\geq$`, "≤", `$\leq$`,
)
