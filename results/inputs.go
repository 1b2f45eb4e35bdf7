package results

import (
	"path/filepath"
	"slices"

	"meshemu/internal/input"
	"meshemu/internal/textfile"
	"meshemu/results/internal/layout"
)

// Input is a file that the scenario read, of which the folder keeps a copy.
type Input struct {
	// Path is as the scenario gives it, and Copy is within the folder.
	Path   string `json:"path"`
	Copy   string `json:"copy"`
	SHA256 string `json:"sha256"`
	// Raw is the file itself, which [Folder.ReadInputs] fills in.
	Raw []byte `json:"-"`
}

// ReadInputs returns the manifest's inputs with their bytes, and refuses a copy that was altered.
func (f *Folder) ReadInputs() ([]Input, error) {
	inputs := slices.Clone(f.Manifest.Inputs)
	for i, kept := range inputs {
		if !layout.Ownable(kept.Copy) {
			return nil, input.AtLine(filepath.Join(f.Dir, layout.Manifest), 0, "the copy %q is not within the folder", kept.Copy)
		}
		path := filepath.Join(f.Dir, kept.Copy)
		raw, err := textfile.Load(path)
		if err != nil {
			return nil, err
		}
		if layout.Checksum(raw) != kept.SHA256 {
			return nil, input.AtLine(path, 0, "this copy of the input file %q was altered", kept.Path)
		}
		inputs[i].Raw = raw
	}
	return inputs, nil
}
