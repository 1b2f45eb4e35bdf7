package reproduce

import (
	"bytes"
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"meshemu/internal/page"
	"meshemu/results/store"
)

// JSON is the outcome as one object.
func (o *Outcome) JSON() ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(struct {
		Paper       string       `json:"paper"`
		Title       string       `json:"title"`
		Citation    string       `json:"citation"`
		Warnings    []string     `json:"warnings"`
		Experiments []evidence   `json:"experiments"`
		Claims      []judgement  `json:"claims"`
		Rankings    []*standings `json:"rankings,omitempty"`
	}{o.paper, o.title, o.citation, o.warnings, o.experiments, o.claims, o.rankings})
	return text.Bytes(), err
}

var verdictClasses = map[verdict]string{reproduced: "good", sameDirection: "fair", notReproduced: "bad"}

func (o *Outcome) page() *page.Page {
	p := &page.Page{Title: o.title, Subtitle: o.citation, Warnings: o.warnings}
	p.Finding, p.Details = o.score()
	verdicts := page.Section{}
	for _, j := range o.claims {
		verdicts.Claims = append(verdicts.Claims, page.Claim{
			Says: j.Says, Paper: j.Paper, Ours: strings.ReplaceAll(j.Ours, "; ", "\n"), Verdict: j.verdictText(), Class: cmp.Or(verdictClasses[j.Verdict], "none"), Notes: j.remarks(),
		})
	}
	if !o.onlyRanks() {
		p.Sections = []page.Section{verdicts}
	}
	for _, standings := range o.rankings {
		p.Sections = append(p.Sections, page.Section{Heading: standings.Title, Text: []string{standings.finding()}, Tables: standings.overview()})
	}
	if len(o.figures) > 0 {
		p.Sections = append(p.Sections, page.Section{Heading: "Figures", Text: []string{"From our runs, with 95% intervals."}, Figures: slices.Clone(o.figures)})
	}
	for _, standings := range o.rankings {
		p.Sections = append(p.Sections, standings.details())
	}
	method := page.Section{Heading: "How this was made"}
	var versions, expressions []string
	for _, e := range o.experiments {
		method.Text = append(method.Text, e.String())
		method.Links = append(method.Links, page.Link{Text: "Report of " + e.Name, Path: e.Name + "/" + page.FileName})
		indexOf(&versions, e.Version)
	}
	method.Text = append(method.Text, strings.Join(append(o.commands(), "meshemu version "+strings.Join(versions, ", ")), "; ")+".")
	for _, j := range o.claims {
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
	files["verdicts.md"] = []byte(o.markdown())
	if files[verdictsFile], err = o.JSON(); err != nil {
		return "", err
	}
	return filepath.Join(o.dir, page.FileName), store.Publish(o.dir, files)
}
