package store

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"meshemu/internal/lazy"
	"meshemu/results"
	"meshemu/results/internal/layout"
)

var awkwardInName = lazy.Regexp(`[^A-Za-z0-9._-]`)

// NewInputs describes files, given by the paths that the scenario has for them.
func NewInputs(files map[string][]byte) []results.Input {
	const longestName = 100
	var inputs []results.Input
	for i, path := range slices.Sorted(maps.Keys(files)) {
		name := awkwardInName().ReplaceAllString(filepath.Base(path), "_")
		name = fmt.Sprintf("inputs/%d-%s", i+1, name[max(0, len(name)-longestName):])
		inputs = append(inputs, results.Input{Path: path, Copy: name, SHA256: layout.Checksum(files[path]), Raw: files[path]})
	}
	return inputs
}

func (f *Folder) keepInputs(inputs []results.Input) error {
	for _, kept := range inputs {
		if err := f.Keep(kept.Copy, kept.Raw); err != nil {
			return err
		}
	}
	return nil
}
