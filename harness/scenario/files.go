package scenario

import (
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
	read map[string]file
}

// file is one that was read.
type file struct {
	// name is what messages call it.
	name string
	raw  []byte
}

// NewFiles reads files through open, with dir as [Files.Dir].
func NewFiles(dir string, open topologies.Opener) *Files {
	f := &Files{Dir: dir, open: open, read: map[string]file{}}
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
		return known.name, known.raw, nil
	}
	name, raw, err := f.open(path)
	if err == nil {
		f.read[path] = file{name, raw}
	}
	return name, raw, err
}

func (f *Files) put(path, name string, raw []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.read[path] = file{name, raw}
}

// Inputs returns the files read so far, by the paths that the scenario gives.
func (f *Files) Inputs() map[string][]byte {
	f.mu.Lock()
	defer f.mu.Unlock()
	inputs := map[string][]byte{}
	for path, known := range f.read {
		inputs[path] = known.raw
	}
	return inputs
}
