package topologies

import (
	"time"

	"meshemu/topologies/internal/formats"
	"meshemu/topologies/internal/survey"
)

// Document is a topology as a file gave it.
type Document struct {
	Topology
	// File is what messages call the file, and Format the name of its kind.
	File, Format string
	// Rules says how the file's numbers became deliveries where the user did not, and Asked where the user did.
	Rules, Asked []string
	// Measured is the time of the last of the links' measurements, if they were taken at several.
	Measured time.Duration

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

// IsTopology reports whether a text is a topology or a movement trace, rather than a TOML scenario.
// It looks at the first lines only, and takes a scenario with mistakes for a scenario. An empty
// file counts as a topology, whose reader says that it is empty.
func IsTopology(text string) bool { return formats.IsTopology(text) }
