package scenario

import (
	"maps"
	"path/filepath"
	"sync"

	"meshemu/internal/textfile"
	"meshemu/topologies"
)

// Files reads the files that a scenario names, each once, so that all runs of a sweep see the same
// bytes. It is safe for concurrent use.
type Files struct {
	// Dir is the absolute folder that relative paths and commands start from.
	Dir string
	// Topologies parses the topology files among them.
	Topologies *topologies.Files

	open topologies.Opener
	mu   sync.Mutex
	read map[string]Input
}

// Input is a file that was read.
type Input struct {
	// Name is what messages call it.
	Name string
	Raw  []byte
}

// NewFiles reads files through open.
func NewFiles(dir string, open topologies.Opener) *Files {
	f := &Files{Dir: dir, open: open, read: map[string]Input{}}
	f.Topologies = topologies.NewFiles(f.Read)
	return f
}

// FilesIn reads files from disk, relative to a folder.
func FilesIn(dir string) *Files {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		absolute = dir
	}
	return NewFiles(absolute, func(path string) (string, []byte, error) {
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		raw, err := textfile.Load(path)
		return path, raw, err
	})
}

// Read returns a file as the scenario names it, and what messages should call it.
func (f *Files) Read(path string) (string, []byte, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if known, ok := f.read[path]; ok {
		return known.Name, known.Raw, nil
	}
	name, raw, err := f.open(path)
	if err == nil {
		f.read[path] = Input{name, raw}
	}
	return name, raw, err
}

func (f *Files) put(path, name string, raw []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.read[path] = Input{name, raw}
}

// Inputs returns the files read so far, by the paths that the scenario gives.
func (f *Files) Inputs() map[string]Input {
	f.mu.Lock()
	defer f.mu.Unlock()
	return maps.Clone(f.read)
}
