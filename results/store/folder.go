// Package store writes folders of results, and keeps them safe from other writers and from harming a
// user's files. To read one, package [meshemu/results] is enough.
package store

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/internal/page"
	"meshemu/internal/wholefile"
	"meshemu/results"
	"meshemu/results/internal/layout"
	"meshemu/results/internal/tables"
)

// standardFiles are in every finished folder.
func standardFiles() []string {
	return append([]string{layout.Manifest, layout.Scenario, page.FileName}, tables.Files()...)
}

// Folder is a folder of results that can be added to. Its methods are safe from several goroutines.
type Folder struct {
	*results.Folder

	// ledger is nil in a folder that was only opened.
	ledger *ledger
	mutex  sync.Mutex
}

// Open takes up a folder without locking it, to make its tables again or to check them. It needs no Close.
func Open(dir string) (*Folder, error) {
	folder, err := results.Open(dir)
	if err != nil {
		return nil, err
	}
	return &Folder{Folder: folder}, nil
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

// Create starts a folder of results, and keeps other writers out until [Folder.Close]. It fills in the
// manifest's Format and Origin, and its Host and Created if they are zero.
func Create(dir string, manifest results.Manifest, existing Existing) (folder *Folder, err error) {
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
	manifest.Format, manifest.Host = results.Format, cmp.Or(manifest.Host, thisHost())
	manifest.Created = cmp.Or(manifest.Created, time.Now().UTC().Truncate(time.Second))
	manifest.Origin = originOf(manifest)
	manifest.Swept = append([]string{}, manifest.Swept...)
	folder = &Folder{Folder: &results.Folder{Dir: dir, Manifest: manifest}, ledger: ledger}
	return folder, folder.begin()
}

// begin writes the manifest last, so that a folder that has one is complete but for its runs.
func (f *Folder) begin() error {
	// A user's file that is in the way must stop the sweep now, not after its last run.
	for _, name := range standardFiles() {
		if _, err := f.Path(name); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(filepath.Join(f.Dir, layout.Records), 0o777); err != nil {
		return err
	}
	text, err := json.MarshalIndent(f.Manifest, "", "  ")
	if err != nil {
		return err
	}
	if err := f.keepInputs(f.Manifest.Inputs); err != nil {
		return err
	}
	if err := f.Keep(layout.Scenario, []byte(f.Manifest.Scenario)); err != nil {
		return err
	}
	return f.Keep(layout.Manifest, append(text, '\n'))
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
func (f *Folder) Add(run *results.Run) error {
	if run.Number < 1 || len(run.Swept) != len(f.Manifest.Swept) {
		return fmt.Errorf("run %d, with %d swept keys, is not of this sweep", run.Number, len(run.Swept))
	}
	return wholefile.Fill(layout.Record(f.Dir, run.Number), func(w io.Writer) error { return run.Encode(w, f.Manifest.Origin) })
}

// Path returns where to write an extra file, such as "captures/1.pcapng", makes the folders above it,
// and notes that it belongs to the results. If name is made a folder, all that it holds belongs to them.
func (f *Folder) Path(name string) (string, error) {
	if !layout.Ownable(name) {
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
	return wholefile.Write(path, data)
}

// RunFolder names the folder, among the results, of a run's own files, such as its captures.
func RunFolder(number int) string { return "run-" + strconv.Itoa(number) }

// Finish writes the CSV files from the stored runs, holding only a few in memory at a time.
// It works on an opened folder too.
func (f *Folder) Finish() (*results.Summary, error) { return tables.Write(f.Folder, f.Path) }

// Audit holds the files that people read against the records from which they were made. It returns a
// sentence for each that differs. A file that is absent is no fault, since it can be made again.
func (f *Folder) Audit() ([]string, error) { return tables.Audit(f.Folder) }

func thisHost() results.Host {
	host := results.Host{OS: runtime.GOOS, Arch: runtime.GOARCH, CPUs: runtime.NumCPU(), Go: runtime.Version()}
	var system unix.Utsname
	if unix.Uname(&system) == nil {
		host.Name = unix.ByteSliceToString(system.Nodename[:])
		host.Kernel = unix.ByteSliceToString(system.Release[:])
	}
	return host
}

func hasManifest(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, layout.Manifest))
	return err == nil
}
