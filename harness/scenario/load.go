package scenario

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"meshemu/harness/internal/document"
	"meshemu/internal/input"
	"meshemu/internal/textfile"
	"meshemu/topologies"
)

// Loader reads scenarios.
type Loader struct {
	// Protocols are those that a scenario may name.
	Protocols Registry
	// BuiltIn holds the built-in scenarios as NAME.toml. It may be nil.
	BuiltIn fs.FS
}

// Load reads a scenario file, a topology file or a built-in scenario, and applies KEY=VALUE settings.
func (l Loader) Load(name string, sets ...string) (*Sweep, error) {
	info, err := os.Stat(name)
	if missing := errors.Is(err, fs.ErrNotExist); l.BuiltIn != nil && (missing || err == nil && info.IsDir()) {
		if _, err := fs.Stat(l.BuiltIn, name+".toml"); err == nil {
			return l.LoadFS(l.BuiltIn, name+".toml", sets...)
		}
		if missing && filepath.Ext(name) == "" {
			return nil, input.Errorf("there is no such file, and %s", input.Unknown("built-in scenario", name, l.BuiltInNames()))
		}
	}
	raw, err := textfile.Load(name)
	if err != nil {
		return nil, err
	}
	return l.Parse(name, raw, FilesIn(filepath.Dir(name)), sets...)
}

// LoadFS reads a scenario from a file system, in which its own files are sought first.
func (l Loader) LoadFS(fsys fs.FS, name string, sets ...string) (*Sweep, error) {
	raw, err := fs.ReadFile(fsys, name)
	if err != nil {
		return nil, input.Errorf("%v", err)
	}
	onDisk := FilesIn(".")
	return l.Parse(name, raw, NewFiles(onDisk.Dir, func(file string) (string, []byte, error) {
		inside := path.Join(path.Dir(name), file)
		if raw, err := fs.ReadFile(fsys, inside); err == nil {
			return inside, raw, nil
		}
		return onDisk.open(file)
	}), sets...)
}

// Parse reads a scenario or a topology from its bytes. name is what messages call it.
func (l Loader) Parse(name string, raw []byte, files *Files, sets ...string) (*Sweep, error) {
	text, err := textfile.Decode(name, raw)
	if err != nil {
		return nil, err
	}
	stem := strings.TrimSuffix(filepath.Base(name), ".gz")
	s := &Sweep{Name: strings.TrimSuffix(stem, filepath.Ext(stem)), Files: files, registry: l.Protocols}
	switch {
	case topologies.IsTopology(text.Body):
		files.put(filepath.Base(name), name, raw)
		s.base, err = around(name)
	case len(text.Body) > maxFileSize:
		err = input.AtLine(name, 0, "is larger than the limit of %d MB for a scenario", maxFileSize>>20)
	default:
		s.Notes = text.Notes
		s.base, err = document.Parse(name, text.Body)
	}
	if err != nil {
		return nil, err
	}
	if err := s.takeDimensions(); err != nil {
		return nil, err
	}
	for _, setting := range sets {
		if err := s.set(setting); err != nil {
			return nil, err
		}
	}
	if err := s.expand(); err != nil {
		return nil, err
	}
	return s, nil
}

// around returns the scenario that a bare topology file stands for: three light flows between random nodes.
func around(file string) (*document.Table, error) {
	place := document.Place{File: file}
	table := &document.Table{Place: place}
	for _, entry := range []document.Entry{
		{Key: "topology.path", Value: filepath.Base(file)},
		{Key: "flow.1.from", Value: "random"},
		{Key: "flow.1.to", Value: "random"},
		{Key: "flow.1.count", Value: int64(3)},
		{Key: "traffic.total", Value: "600kbps"},
	} {
		entry.Place = place
		var err error
		if table, err = table.With(entry); err != nil {
			return nil, err
		}
	}
	return table, nil
}

// BuiltInNames lists the built-in scenarios: the TOML files that have a topology.
func (l Loader) BuiltInNames() []string {
	var names []string
	_ = fs.WalkDir(l.BuiltIn, ".", func(file string, _ fs.DirEntry, _ error) error {
		if name, isTOML := strings.CutSuffix(file, ".toml"); isTOML {
			if table := l.builtIn(name); table.Find("topology") != nil || table.Find("link") != nil || table.Find("sweep") != nil {
				names = append(names, name)
			}
		}
		return nil
	})
	return names
}

// Describe returns a built-in scenario's description.
func (l Loader) Describe(name string) string {
	if entry := l.builtIn(name).Find("description"); entry != nil {
		return document.Text(entry.Value)
	}
	return ""
}

func (l Loader) builtIn(name string) *document.Table {
	raw, _ := fs.ReadFile(l.BuiltIn, name+".toml")
	if table, err := document.Parse(name, string(raw)); err == nil {
		return table
	}
	return &document.Table{}
}
