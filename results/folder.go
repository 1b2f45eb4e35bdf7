package results

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"time"

	"meshemu/internal/input"
)

const (
	manifestFile = "manifest.json"
	scenarioFile = "scenario.toml"
	runsFolder   = "runs"
)

// standardFiles are in every finished folder.
var standardFiles = append([]string{manifestFile, scenarioFile, ReportFile}, tableFiles...)

// Folder is the stored results of one scenario. Its methods are safe from several goroutines.
type Folder struct {
	Dir      string
	Manifest Manifest

	// ledger is nil in a folder that is only read.
	ledger *ledger
	mutex  sync.Mutex
}

// Existing says what [Create] does about a folder that is not empty.
type Existing int

// The values of Existing.
const (
	Refuse Existing = iota
	// Overwrite removes earlier results, and leaves every other file alone.
	Overwrite
	// Resume keeps the earlier results of the same sweep, and refuses those of any other.
	Resume
)

// Create starts a folder of results, and keeps other writers out until [Folder.Close].
func Create(dir string, manifest Manifest, existing Existing) (folder *Folder, err error) {
	ledger, err := claimFolder(dir, existing)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			ledger.close()
			folder = nil
		}
	}()
	if existing == Resume && hasManifest(dir) {
		return resume(ledger, manifest)
	}
	if err := ledger.makeRoom(existing); err != nil {
		return nil, err
	}
	manifest.Format, manifest.Host = Format, cmp.Or(manifest.Host, thisHost())
	manifest.Created = cmp.Or(manifest.Created, time.Now().UTC().Truncate(time.Second))
	manifest.Swept = append([]string{}, manifest.Swept...)
	folder = &Folder{Dir: dir, Manifest: manifest, ledger: ledger}
	return folder, folder.begin()
}

// begin writes the manifest last, so that a folder that has one is complete but for its runs.
func (f *Folder) begin() error {
	// A user's file that is in the way must stop the sweep now, not after its last run.
	for _, name := range standardFiles {
		if _, err := f.Path(name); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(filepath.Join(f.Dir, runsFolder), 0o777); err != nil {
		return err
	}
	text, err := json.MarshalIndent(f.Manifest, "", "  ")
	if err != nil {
		return err
	}
	if err := f.keepInputs(f.Manifest.Inputs); err != nil {
		return err
	}
	if err := f.Keep(scenarioFile, []byte(f.Manifest.Scenario)); err != nil {
		return err
	}
	return f.Keep(manifestFile, append(text, '\n'))
}

// ReportFile is the name of the report in a folder.
const ReportFile = "report.html"

// Open reads a folder of results, finished or not. It needs no Close.
func Open(dir string) (*Folder, error) {
	manifest, err := readManifest(dir)
	if err != nil {
		return nil, err
	}
	return &Folder{Dir: dir, Manifest: manifest}, nil
}

// Close lets other writers in. It may be called more than once.
func (f *Folder) Close() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.ledger != nil {
		f.ledger.close()
		f.ledger = nil
	}
}

// Add stores a run, whole or not at all.
func (f *Folder) Add(run *Run) error {
	if run.Number < 1 || len(run.Swept) != len(f.Manifest.Swept) {
		return fmt.Errorf("run %d, with %d swept keys, is not of this sweep", run.Number, len(run.Swept))
	}
	return writeWhole(f.runPath(run.Number), func(w io.Writer) error { return encodeRun(w, run) })
}

// Path returns where to write an extra file, such as "captures/1.pcapng", makes the folders above it,
// and notes that it belongs to the results. If name is made a folder, all that it holds belongs to them.
func (f *Folder) Path(name string) (string, error) {
	if !ownable(name) {
		return "", fmt.Errorf("%q cannot name a file among the results", name)
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	var err error
	if f.ledger != nil {
		err = f.ledger.claim(name)
	} else {
		err = noteInLedger(f.Dir, name)
	}
	if err != nil {
		return "", err
	}
	path := filepath.Join(f.Dir, name)
	return path, os.MkdirAll(filepath.Dir(path), 0o777)
}

// Keep stores an extra file, such as "inputs/mesh.json", whole or not at all.
func (f *Folder) Keep(name string, data []byte) error {
	path, err := f.Path(name)
	if err != nil {
		return err
	}
	return WriteFile(path, data)
}

// RunFolder names the folder, among the results, of a run's own files, such as its captures.
func RunFolder(number int) string { return "run-" + strconv.Itoa(number) }

func (f *Folder) runPath(number int) string {
	return filepath.Join(f.Dir, runsFolder, runFileName(number))
}

// Numbers lists the stored runs in order.
func (f *Folder) Numbers() ([]int, error) {
	entries, err := os.ReadDir(filepath.Join(f.Dir, runsFolder))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var numbers []int
	for _, entry := range entries {
		if number, ok := runNumber(entry.Name()); ok {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers, nil
}

// Run reads one run, and refuses a record that is damaged or was altered.
func (f *Folder) Run(number int, detail Detail) (*Run, error) {
	file, err := os.Open(f.runPath(number))
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	run, err := decodeRun(file, detail)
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
