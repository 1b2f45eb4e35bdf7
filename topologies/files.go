package topologies

import (
	"strings"
	"sync"

	"meshemu/internal/textfile"
)

// Opener returns the stored bytes of a file as a scenario names it, and what messages should call it.
type Opener func(path string) (name string, raw []byte, err error)

// Files opens the files that a scenario names, and parses each once. It is safe for concurrent use.
type Files struct {
	open      Opener
	mutex     sync.Mutex
	texts     memo[string, textfile.Text]
	documents memo[FileSpec, *Document]
	traces    memo[string, *Document]
}

// NewFiles returns an empty cache over open.
func NewFiles(open Opener) *Files {
	return &Files{open: open, texts: memo[string, textfile.Text]{}, documents: memo[FileSpec, *Document]{}, traces: memo[string, *Document]{}}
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
func (f *Files) Read(spec FileSpec) (*Document, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.documents.get(spec, func() (*Document, error) { return f.parse(spec) })
}

func (f *Files) readTrace(path string) (*Document, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.traces.get(path, func() (*Document, error) {
		text, err := f.text(path)
		if err != nil {
			return nil, err
		}
		if first := firstByte(text.Body); first == '{' || first == '<' || !IsTopology(text.Body) {
			return nil, text.Errorf(1, "this is not a movement trace in the format of ns-2 or BonnMotion")
		}
		return parseTrace(text)
	})
}
