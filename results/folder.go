package results

import (
	"errors"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"meshemu/internal/input"
	"meshemu/results/internal/layout"
)

// Folder is the stored results of one scenario. Its methods are safe from several goroutines.
type Folder struct {
	Dir      string
	Manifest Manifest
}

// Open reads a folder of results, finished or not.
func Open(dir string) (*Folder, error) {
	manifest, err := readManifest(dir)
	if err != nil {
		return nil, err
	}
	return &Folder{Dir: dir, Manifest: manifest}, nil
}

// Numbers lists the stored runs in order.
func (f *Folder) Numbers() ([]int, error) {
	entries, err := os.ReadDir(filepath.Join(f.Dir, layout.Records))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var numbers []int
	for _, entry := range entries {
		if number, ok := layout.RunOf(entry.Name()); ok {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers, nil
}

// Run reads one run, and refuses a record that is damaged or was altered.
func (f *Folder) Run(number int, detail Detail) (*Run, error) {
	file, err := os.Open(layout.Record(f.Dir, number))
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	run, err := decodeRun(file, f.Manifest.Origin, detail)
	if err == nil && (run.Number != number || len(run.Swept) != len(f.Manifest.Swept)) {
		err = errors.New("it holds another run")
	}
	if err != nil {
		return nil, input.AtLine(file.Name(), 0, "the record of run %d is damaged or was altered: %v", number, err)
	}
	return run, nil
}

// Runs reads the stored runs in order, with each core reading one ahead. It ends after the first error.
func (f *Folder) Runs(detail Detail) iter.Seq2[*Run, error] {
	type reading struct {
		run *Run
		err error
	}
	return func(yield func(*Run, error) bool) {
		numbers, err := f.Numbers()
		if err != nil {
			yield(nil, err)
			return
		}
		var ahead []chan reading
		for len(numbers)+len(ahead) > 0 {
			for len(numbers) > 0 && len(ahead) <= runtime.GOMAXPROCS(0) {
				number, done := numbers[0], make(chan reading, 1)
				go func() {
					run, err := f.Run(number, detail)
					done <- reading{run, err}
				}()
				numbers, ahead = numbers[1:], append(ahead, done)
			}
			next := <-ahead[0]
			if ahead = ahead[1:]; !yield(next.run, next.err) || next.err != nil {
				return
			}
		}
	}
}

// Missing lists the runs that belong in the folder and are not stored.
func (f *Folder) Missing() ([]int, error) {
	stored, err := f.Numbers()
	var missing []int
	for number := 1; number <= f.Manifest.Runs; number++ {
		if _, found := slices.BinarySearch(stored, number); !found && f.Manifest.Shard.Has(number) {
			missing = append(missing, number)
		}
	}
	return missing, err
}
