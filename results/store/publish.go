package store

import (
	"maps"
	"os"
	"path/filepath"
	"slices"

	"meshemu/internal/page"
	"meshemu/internal/wholefile"
)

// Publish writes files that can be made again from stored runs, such as a report, into any folder.
// It replaces what it wrote before and removes figures and tables that are gone, but never touches a user's file.
func Publish(dir string, files map[string][]byte) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return wholefile.Failure(dir, err)
	}
	names, earlier := slices.Sorted(maps.Keys(files)), readLedger(dir)
	if err := noteInLedger(dir, names...); err != nil {
		return err
	}
	for _, name := range names {
		if err := wholefile.WriteUnsynced(filepath.Join(dir, name), files[name]); err != nil {
			return err
		}
	}
	for _, name := range earlier {
		if _, current := files[name]; !current && (filepath.Dir(name) == page.FigureFolder || filepath.Dir(name) == page.TableFolder) {
			_ = os.Remove(filepath.Join(dir, name)) // it may be gone already
		}
	}
	return nil
}
