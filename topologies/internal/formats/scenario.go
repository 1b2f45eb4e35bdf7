package formats

import (
	"strings"

	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/graphfile"
	"meshemu/topologies/internal/survey"
)

var (
	tomlTable = lazy.Regexp(`^\[\[?\s*[A-Za-z_][\w."' -]*(\]\]?\s*(#.*)?)?$`)
	tomlKey   = lazy.Regexp(`^[\w."'-]+\s*=`)
)

// IsTopology reports whether a text is a topology or a movement trace, rather than a TOML scenario.
// It looks at the first lines only, and takes a scenario with mistakes for a scenario. An empty
// file counts as a topology, whose reader says that it is empty.
func IsTopology(text string) bool {
	const sampledLines = 50
	if start := strings.TrimSpace(text); start == "" || start[0] == '{' || start[0] == '<' || unreadFormat(text) != "" {
		return true
	}
	if best := fittest(graphfile.Readings(textfile.Text{Body: text}, nil)); best[0].Fit == survey.Certain {
		return true
	}
	lines, keys := 0, 0
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		if line = line[:min(len(line), 200)]; tomlTable().MatchString(line) {
			return false
		}
		if lines == 0 && survey.ClassifyHeader(strings.Split(line, ",")) != survey.NoHeader {
			return true
		}
		if tomlKey().MatchString(line) && !strings.HasPrefix(line, "sep=") {
			if keys++; strings.HasPrefix(line, "topology") || strings.HasSuffix(line, "[") {
				return false
			}
		}
		if lines++; lines == sampledLines {
			break
		}
	}
	return 2*keys < lines
}
