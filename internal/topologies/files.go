package topologies

import (
	"regexp"

	"meshemu/internal/input"
	"meshemu/internal/textfile"
)

// Files opens the files that a scenario names, and parses each once. It is safe for concurrent use.
type Files struct {
	open Opener
}

// Opener returns the stored bytes of a file as a scenario names it, and what messages should call it.
type Opener func(path string) (name string, raw []byte, err error)

// NewFiles returns an empty cache over open.
func NewFiles(open Opener) *Files { return &Files{open: open} }

var tomlStart = regexp.MustCompile(`^(\s*#.*\n)*\s*(\[|[\w."' -]+=|$)`)

// IsTopology reports whether a file is a topology or a movement trace, rather than a TOML scenario.
func IsTopology(text textfile.Text) bool { return !tomlStart.MatchString(text.Body) }

func (b *builder) fromFile() error          { return input.AtKey("topology.path", "files cannot be read yet") }
func (b *builder) fromTrace() error         { return input.AtKey("mobility.path", "traces cannot be read yet") }
func (b *builder) follow() ([]Track, error) { return nil, b.fromTrace() }
