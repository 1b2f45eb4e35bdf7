package store

import (
	"io/fs"
	"os"
	"path/filepath"

	"meshemu/results"
	"meshemu/results/internal/layout"
)

// Find lists the folders of results that dir stands for, relative to it: itself, or the experiments of
// one paper or of several.
func Find(dir string) ([]string, error) {
	for _, pattern := range []string{layout.Manifest, "*/" + layout.Manifest, "*/*/" + layout.Manifest} {
		if names, _ := fs.Glob(os.DirFS(dir), pattern); len(names) > 0 { // the patterns are well formed
			for i := range names {
				names[i] = filepath.Dir(names[i])
			}
			return names, nil
		}
	}
	_, err := results.Open(dir)
	return []string{"."}, err
}
