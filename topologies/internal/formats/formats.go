// Package formats picks the reader for a user's file. Each reader says how well the file fits it, and
// where two fit equally well, the user must choose.
package formats

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/graphfile"
	"meshemu/topologies/internal/jsonfile"
	"meshemu/topologies/internal/survey"
	"meshemu/topologies/internal/tablefile"
	"meshemu/topologies/internal/trace"
	"meshemu/topologies/internal/xmlfile"
)

// synonyms holds the names of conversions, for the formats that read them.
var synonyms = map[string]string{"netjson": "json", "csv": "table"}

// Read returns what a file states.
func Read(text textfile.Text, wanted survey.Wanted) (*survey.Survey, error) {
	wanted.Format = cmp.Or(synonyms[wanted.Format], wanted.Format)
	into := survey.New(text.Name, wanted)
	for _, note := range text.Notes {
		into.Notes.Addf("%s", note)
	}
	text.Body = withoutHTTPHeader(text.Body)
	reading, err := choose(text, into)
	if err == nil {
		err = reading.Read()
	}
	if err == nil {
		err = into.FinishTracks()
	}
	return into, err
}

// withoutHTTPHeader drops what netcat leaves above a daemon's answer, and keeps the lines' numbers.
func withoutHTTPHeader(body string) string {
	header, rest, found := strings.Cut(body, "\n\n")
	if !strings.HasPrefix(header, "HTTP/1.") || !found {
		return body
	}
	return strings.Repeat("\n", strings.Count(header, "\n")+2) + rest
}

type family func(textfile.Text, *survey.Survey) []survey.Reading

func choose(text textfile.Text, into *survey.Survey) (survey.Reading, error) {
	marked := []family{tablefile.Marked, trace.Marked, xmlfile.Readings, graphfile.Readings}
	if !tablefile.IsArray(text.Body) || into.Wanted.Format != "" {
		marked = append(marked, jsonfile.Readings)
	}
	if into.Wanted.Format != "" {
		return chosen(text, into, slices.Concat(marked, []family{trace.Readings, tablefile.Readings}))
	}
	for _, readings := range marked {
		if best := fittest(readings(text, into))[0]; best.Fit == survey.Certain {
			return best, nil
		}
	}
	if what := unreadFormat(text.Body); what != "" {
		return survey.Reading{}, text.Errorf(1, "meshemu does not read this format: it is %s", what)
	}
	if !IsTopology(text.Body) {
		return survey.Reading{}, text.Errorf(1, "this looks like a scenario or a list of settings, not a topology")
	}
	bare := slices.Concat(trace.Readings(text, into), tablefile.Readings(text, into))
	switch best := fittest(bare); {
	case best[0].Fit == survey.Unfit:
		return bare[len(bare)-1], nil
	case len(best) > 1:
		return survey.Reading{}, ambiguous(text, best, into.Wanted)
	default:
		return best[0], nil
	}
}

// fittest returns the readings that fit best, in their order.
func fittest(readings []survey.Reading) []survey.Reading {
	best := slices.MaxFunc(readings, func(a, b survey.Reading) int { return cmp.Compare(a.Fit, b.Fit) }).Fit
	return slices.DeleteFunc(slices.Clone(readings), func(r survey.Reading) bool { return r.Fit < best })
}

// chosen returns the reading of the format that the user named. Some formats have several forms.
func chosen(text textfile.Text, into *survey.Survey, families []family) (survey.Reading, error) {
	var forms []survey.Reading
	for _, readings := range families {
		forms = append(forms, slices.DeleteFunc(readings(text, into), func(r survey.Reading) bool { return r.Format != into.Wanted.Format })...)
	}
	if len(forms) == 0 {
		return survey.Reading{}, text.Errorf(1, "this is in none of the forms of the format %q", into.Wanted.Format)
	}
	return fittest(forms)[0], nil
}

func ambiguous(text textfile.Text, readings []survey.Reading, wanted survey.Wanted) error {
	var ways []string
	for _, reading := range readings {
		ways = append(ways, fmt.Sprintf("%s (format %s)", reading.As, reading.Format))
	}
	advice := "choose with --set topology.format=%s, or with --format in `meshemu topology`"
	switch {
	case wanted.Movement:
		advice = "choose with --set mobility.format=%s"
	case wanted.Positions:
		return text.Errorf(1, "these positions can be read in several ways; give them a header, such as name,x,y")
	}
	return text.Errorf(1, "this can be read as %s; "+advice, strings.Join(ways, " or as "), readings[0].Format)
}
