package results

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"meshemu/internal/input"
	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
)

// Input is a file that the scenario read, of which the folder keeps a copy.
type Input struct {
	// Path is as the scenario gives it, and Copy is within the folder.
	Path   string `json:"path"`
	Copy   string `json:"copy"`
	SHA256 string `json:"sha256"`
	// Raw is what [Create] copies. [Folder.ReadInputs] fills it in again.
	Raw []byte `json:"-"`
}

var awkwardInName = lazy.Regexp(`[^A-Za-z0-9._-]`)

// NewInputs describes files, given by the paths that the scenario has for them.
func NewInputs(files map[string][]byte) []Input {
	const longestName = 100
	var inputs []Input
	for i, path := range slices.Sorted(maps.Keys(files)) {
		name := awkwardInName().ReplaceAllString(filepath.Base(path), "_")
		name = fmt.Sprintf("inputs/%d-%s", i+1, name[max(0, len(name)-longestName):])
		inputs = append(inputs, Input{path, name, checksum(files[path]), files[path]})
	}
	return inputs
}

// ReadInputs returns the manifest's inputs with their bytes, and refuses a copy that was altered.
func (f *Folder) ReadInputs() ([]Input, error) {
	inputs := slices.Clone(f.Manifest.Inputs)
	for i, kept := range inputs {
		if !ownable(kept.Copy) {
			return nil, input.AtLine(filepath.Join(f.Dir, manifestFile), 0, "the copy %q is not within the folder", kept.Copy)
		}
		path := filepath.Join(f.Dir, kept.Copy)
		raw, err := textfile.Load(path)
		if err != nil {
			return nil, err
		}
		if checksum(raw) != kept.SHA256 {
			return nil, input.AtLine(path, 0, "this copy of the input file %q was altered", kept.Path)
		}
		inputs[i].Raw = raw
	}
	return inputs, nil
}

func (f *Folder) keepInputs(inputs []Input) error {
	for _, kept := range inputs {
		if err := f.Keep(kept.Copy, kept.Raw); err != nil {
			return err
		}
	}
	return nil
}
