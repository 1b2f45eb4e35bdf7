package tablefile

import (
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// isK7 recognises a line of JSON above the header of a table of links.
func isK7(body string) bool {
	first, rest, _ := strings.Cut(strings.TrimSpace(body), "\n")
	header, _, _ := strings.Cut(strings.TrimSpace(rest), "\n")
	return strings.HasPrefix(first, "{") && strings.HasSuffix(strings.TrimSpace(first), "}") && len(header) < 1000 && !strings.ContainsAny(header, "{:") &&
		survey.ClassifyHeader(strings.Split(header, ",")) == survey.LinkHeader
}

// readK7 reads the connectivity traces of the 6TiSCH simulator, in which a row is one burst of frames on one channel.
func readK7(text textfile.Text, into *survey.Survey) error {
	into.Format, into.Direction = "k7", survey.Directed
	if start := len(text.Body) - len(strings.TrimLeft(text.Body, " \t\n")); strings.HasPrefix(text.Body[start:], "{") {
		_, rest, _ := strings.Cut(text.Body[start:], "\n")
		text.Body = text.Body[:start] + "\n" + rest
	}
	layout, _ := findShape(text, false)
	if !layout.hasHeader || layout.holds != survey.LinkHeader {
		return text.Errorf(2, "k7 needs a line of JSON, and then a header such as datetime,src,dst,channel,mean_rssi,pdr,tx_count")
	}
	layout.endless = func(f survey.Field) bool { return (f.Name == "src" || f.Name == "dst") && survey.Missing(f.Value) }
	return read(text, into, layout)
}
