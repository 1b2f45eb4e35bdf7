package topologies

import (
	"strings"
	"sync"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/formats"
	"meshemu/topologies/internal/quality"
	"meshemu/topologies/internal/survey"
)

// Opener returns the stored bytes of a file as a scenario names it, and what messages should call it.
type Opener func(path string) (name string, raw []byte, err error)

// Files opens the files that a scenario names, and parses each once. It is safe for concurrent use.
type Files struct {
	open      Opener
	mutex     sync.Mutex
	texts     memo[string, textfile.Text]
	documents memo[request, *Document]
}

// NewFiles returns an empty cache over open.
func NewFiles(open Opener) *Files {
	return &Files{open: open, texts: memo[string, textfile.Text]{}, documents: memo[request, *Document]{}}
}

type memo[K comparable, V any] map[K]func() (V, error)

func (m memo[K, V]) get(key K, compute func() (V, error)) (V, error) {
	if m[key] == nil {
		m[key] = sync.OnceValues(compute)
	}
	return m[key]()
}

func (f *Files) text(path string) (textfile.Text, error) {
	return f.texts.get(path, func() (textfile.Text, error) {
		name, raw, err := f.open(path)
		if err != nil {
			return textfile.Text{}, err
		}
		text, err := textfile.Decode(name, raw)
		if err == nil && strings.TrimSpace(text.Body) == "" {
			err = text.Errorf(1, "the file is empty")
		}
		return text, err
	})
}

// Read returns a topology file or a movement trace as the spec reads it. The result must not be changed.
func (f *Files) Read(spec FileSpec) (*Document, error) { return f.read(request{FileSpec: spec}) }

// request is a file and how to read it. movement is true if it must move its nodes.
type request struct {
	FileSpec
	movement bool
}

func (f *Files) read(r request) (*Document, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.documents.get(r, func() (*Document, error) { return f.parse(r) })
}

func (f *Files) parse(r request) (*Document, error) {
	wanted := survey.Wanted{
		QualityKey: r.QualityKey, NameKey: r.NameKey, Metres: r.Coordinates == "metres", Movement: r.movement,
		Weighted: r.Quality != auto || r.Signal != auto || r.Scale > 0, AsLoss: r.Quality == quality.Loss,
		AsCost: r.Quality == quality.ETX || r.Quality == quality.Inverse || r.Scale > 0,
	}
	if r.Format != auto {
		wanted.Format = r.Format
	}
	stated, err := f.survey(r.Path, wanted)
	if err != nil {
		return nil, err
	}
	if r.movement && !stated.Moves {
		return nil, stated.Errorf(1, "this is not a movement trace: read as %s, it moves no node", stated.Format)
	}
	var positions *survey.Survey
	if r.Positions != "" {
		if positions, err = f.survey(r.Positions, survey.Wanted{Positions: true, Metres: wanted.Metres}); err != nil {
			return nil, err
		}
	}
	return assemble(stated, positions, r.FileSpec)
}

func (f *Files) survey(path string, wanted survey.Wanted) (*survey.Survey, error) {
	text, err := f.text(path)
	if err != nil {
		return nil, err
	}
	return formats.Read(text, wanted)
}
