package reproduce

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"meshemu/internal/display"
	"meshemu/internal/input"
)

// Names lists the papers among the built-in scenarios.
func Names(builtIn fs.FS) []string {
	names, _ := fs.Glob(builtIn, "*/"+claimsFile) // the pattern is well formed
	for i := range names {
		names[i] = path.Dir(names[i])
	}
	return names
}

// Find loads a paper by the path of its folder or of its claims, or by its built-in name.
func Find(name string, builtIn fs.FS) (*Paper, error) {
	dir := filepath.Clean(name)
	if filepath.Base(dir) == claimsFile {
		dir = filepath.Dir(dir)
	}
	_, missing := os.Stat(filepath.Join(dir, claimsFile))
	switch {
	case missing == nil || filepath.Base(name) != name:
		paper, err := load(os.DirFS(dir), dir)
		if absolute, failed := filepath.Abs(dir); err == nil && failed == nil {
			paper.Name, paper.onDisk = filepath.Base(absolute), true
		}
		return paper, err
	case !slices.Contains(Names(builtIn), name):
		return nil, input.Errorf("there is no folder with a %s by that name, and %s", claimsFile, input.Unknown("paper", name, Names(builtIn)))
	}
	files, err := fs.Sub(builtIn, name)
	if err != nil {
		return nil, err
	}
	return load(files, name)
}

// List is a table of papers, with their experiments.
func List(papers []*Paper) string {
	grid := display.Grid{Header: []string{"paper", "title", "experiments"}, Names: 3}
	for _, p := range papers {
		grid.Rows = append(grid.Rows, []string{p.Name, p.spec.Title, strings.Join(p.experimentNames(), ", ")})
	}
	return grid.String()
}
