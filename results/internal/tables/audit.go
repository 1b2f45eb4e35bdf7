package tables

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"meshemu/internal/display"
	"meshemu/results"
	"meshemu/results/internal/layout"
)

// Audit returns a sentence for each stored table that the records do not give, and for a changed scenario.
func Audit(f *results.Folder) ([]string, error) {
	var faults []string
	if text, err := os.ReadFile(filepath.Join(f.Dir, layout.Scenario)); err == nil && string(text) != f.Manifest.Scenario {
		faults = append(faults, layout.Scenario+" is not the scenario in "+layout.Manifest)
	}
	fresh, err := os.MkdirTemp("", "meshemu-tables")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(fresh) }()
	if _, err := Write(f, func(name string) (string, error) { return filepath.Join(fresh, name), nil }); err != nil {
		return nil, err
	}
	for _, name := range Files() {
		key, numbers, err := differingRows(filepath.Join(f.Dir, name), filepath.Join(fresh, name))
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			faults = append(faults, fmt.Sprintf("%s cannot be read: %v", name, err))
		case len(numbers) > 0:
			faults = append(faults, fmt.Sprintf("%s does not match the records in %s/ for %s", name, layout.Records, display.Numbered(key, numbers)))
		}
	}
	return faults, nil
}

// differingRows compares two tables, and returns the name of the first column and its values in the
// rows that differ. It leaves out columns that only one has, as one from another version may.
func differingRows(storedPath, freshPath string) (key string, numbers []int, err error) {
	var tables [2]*csv.Reader
	var headers [2][]string
	for i, path := range []string{storedPath, freshPath} {
		file, err := os.Open(path)
		if err != nil {
			return "", nil, err
		}
		defer func() { _ = file.Close() }()
		tables[i] = csv.NewReader(file)
		if headers[i], err = tables[i].Read(); err != nil {
			return "", nil, err
		}
	}
	key = headers[1][0]
	shared := slices.DeleteFunc(slices.Clone(headers[1]), func(name string) bool { return !slices.Contains(headers[0], name) })
	if !slices.Contains(shared, key) {
		return "", nil, errors.New("it has no column " + key)
	}
	var sums [2]map[int]uint64
	for i, table := range tables {
		if sums[i], err = sumRows(table, headers[i], shared); err != nil {
			return "", nil, err
		}
	}
	for number, sum := range sums[1] {
		sums[0][number] -= sum
	}
	maps.DeleteFunc(sums[0], func(_ int, difference uint64) bool { return difference == 0 })
	return key, slices.Sorted(maps.Keys(sums[0])), nil
}

// sumRows adds up hashes of some columns of the rows, by the number in the first of those columns.
func sumRows(table *csv.Reader, header, columns []string) (map[int]uint64, error) {
	var places []int
	for _, name := range columns {
		places = append(places, slices.Index(header, name))
	}
	sums := map[int]uint64{}
	table.ReuseRecord = true
	var cells []byte
	for {
		row, err := table.Read()
		if errors.Is(err, io.EOF) {
			return sums, nil
		} else if err != nil {
			return nil, err
		}
		cells = cells[:0]
		for _, place := range places {
			cells = append(append(cells, row[place]...), 0)
		}
		number, _ := strconv.Atoi(row[places[0]]) // anything else is run 0, which no record has
		sums[number] += xxhash.Sum64(cells)
	}
}
