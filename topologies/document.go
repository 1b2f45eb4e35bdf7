package topologies

import (
	"math"
	"slices"
	"strings"
	"time"

	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/graphfile"
	"meshemu/topologies/internal/survey"
	"meshemu/topologies/internal/tablefile"
	"meshemu/topologies/internal/trace"
)

// Document is a topology as a file gave it.
type Document struct {
	Topology
	// File is what messages call the file, and Format the name of its kind.
	File, Format string
	// Rules says how the file's numbers became deliveries where the user did not, and Asked where the user did.
	Rules, Asked []string

	doubts []survey.Doubt
}

// Doubts words what the user must settle before the deliveries can be used. spell writes a key of
// [FileSpec] and its value as the caller's users would give them.
func (d *Document) Doubts(spell func(key, value string) string) []string {
	var doubts []string
	for _, doubt := range d.doubts {
		doubts = append(doubts, doubt.Advise(spell))
	}
	return doubts
}

var (
	tomlTable = lazy.Regexp(`^\[\[?\s*[A-Za-z_][\w."' -]*(\]\]?\s*(#.*)?)?$`)
	tomlKey   = lazy.Regexp(`^[\w."'-]+\s*=`)
)

// IsTopology reports whether a text is a topology or a movement trace, rather than a TOML scenario.
// It looks at the first lines only, and takes a scenario with mistakes for a scenario. An empty
// file counts as a topology, whose reader says that it is empty.
func IsTopology(text string) bool {
	const sampledLines = 50
	if first := firstByte(text); first == '{' || first == '<' || first == 0 {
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

func firstByte(text string) byte {
	if rest := strings.TrimSpace(text); rest != "" {
		return rest[0]
	}
	return 0
}

var jsonArray = lazy.Regexp(`^\s*\[\s*([\[\]{"\d]|$)`)

// surveyOf picks the reader by the file's content.
func surveyOf(text textfile.Text, spec FileSpec, positions bool) (*survey.Survey, error) {
	s := survey.New(text.Name, survey.Wanted{QualityKey: spec.QualityKey, NameKey: spec.NameKey})
	for _, note := range text.Notes {
		s.Notes.Addf("%s", note)
	}
	switch first := firstByte(text.Body); {
	case first == '<':
		return s, graphfile.ReadGraphML(text, s)
	case !IsTopology(text.Body):
		return nil, text.Errorf(1, "this looks like a scenario or a list of settings, not a topology")
	case first == '{' || first == '[' && jsonArray().MatchString(text.Body[:min(len(text.Body), 1000)]):
		return s, graphfile.ReadJSON(text, s)
	}
	return s, tablefile.Read(text, s, positions)
}

func (f *Files) parse(spec FileSpec) (*Document, error) {
	text, err := f.text(spec.Path)
	if err != nil {
		return nil, err
	}
	if trace.Is(text) {
		document, err := parseTrace(text)
		if plain := DefaultSpec().FileSpec; err == nil {
			if plain.Path = spec.Path; spec != plain {
				document.Notes = append(document.Notes, "the options for files of links have no effect on a movement trace")
			}
		}
		return document, err
	}
	stated, err := surveyOf(text, spec, false)
	if err != nil {
		return nil, err
	}
	var positions *survey.Survey
	if spec.Positions != "" {
		if text, err = f.text(spec.Positions); err != nil {
			return nil, err
		}
		if positions, err = surveyOf(text, FileSpec{}, true); err != nil {
			return nil, err
		}
	}
	return assemble(stated, positions, spec)
}

func parseTrace(text textfile.Text) (*Document, error) {
	read, err := trace.Read(text)
	if err != nil {
		return nil, err
	}
	document := &Document{File: text.Name, Format: read.Format}
	document.Notes = slices.Concat(text.Notes, read.Notes.List())
	for _, path := range read.Paths {
		track := make(Track, len(path.Fixes))
		for i, fix := range path.Fixes {
			track[i] = Waypoint{time.Duration(math.Round(fix.At * float64(time.Second))), Point{X: fix.X, Y: fix.Y}}
		}
		document.Tracks = append(document.Tracks, track)
		document.Nodes = append(document.Nodes, Node{Name: path.Name, Position: track.At(0), Placed: true})
	}
	return document, nil
}
