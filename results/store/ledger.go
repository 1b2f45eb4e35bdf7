package store

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"meshemu/internal/input"
	"meshemu/internal/wholefile"
	"meshemu/results"
	"meshemu/results/internal/layout"
)

// ledgerFile lists the files of a folder that are ours, one a line, so that overwriting removes no
// others. The writer holds a lock on it, which the kernel frees however the process ends.
const ledgerFile = ".meshemu-files"

type ledger struct {
	dir  string
	file *os.File
	// list takes new names. It is file, except in a process that joined, which begins its own on demand.
	list *os.File
	ours map[string]bool
}

// claimFolder makes a folder and locks it.
func claimFolder(dir string, existing Existing) (*ledger, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, input.Errorf("cannot make the folder for results: %v", err)
	}
	// A folder that is refused must not gain a ledger.
	if _, err := os.Lstat(filepath.Join(dir, ledgerFile)); err != nil && existing != Overwrite {
		if _, notResults := results.Open(dir); existing == Refuse || notResults != nil {
			if err := RequireEmpty(dir); err != nil {
				return nil, err
			}
		}
	}
	return lockLedger(dir, unix.LOCK_EX)
}

// makeRoom readies the folder for a new sweep.
func (l *ledger) makeRoom(existing Existing) error {
	// A writer that was stopped before its manifest was whole has left nothing of worth.
	stored, _ := (&results.Folder{Dir: l.dir}).Numbers()
	abandoned := !hasManifest(l.dir) && len(stored) == 0 && slices.Contains(readLedger(l.dir), layout.Manifest)
	if existing == Overwrite || existing == Resume && abandoned {
		return l.removeResults()
	}
	return RequireEmpty(l.dir)
}

// takeUp goes on with the ledger of an earlier writer, which a copy of the folder may have lost.
func (l *ledger) takeUp(manifest results.Manifest) error {
	text, _ := os.ReadFile(l.file.Name())
	// A full disk may have cut the last line short.
	if err := l.file.Truncate(int64(bytes.LastIndexByte(text, '\n') + 1)); err != nil {
		return err
	}
	// A ledger that was lost must go on lacking the manifest, since it also lacks the report's files.
	names := slices.DeleteFunc(standardFiles(), func(name string) bool { return name == layout.Manifest })
	for _, kept := range manifest.Inputs {
		names = append(names, kept.Copy)
	}
	for _, name := range readLedger(l.dir) {
		l.ours[name] = true
	}
	for _, name := range names {
		if !l.ours[name] && layout.Ownable(name) {
			if err := l.note(name); err != nil {
				return err
			}
		}
	}
	return nil
}

func openLedger(dir string) (*os.File, error) {
	return os.OpenFile(filepath.Join(dir, ledgerFile), os.O_RDWR|os.O_CREATE|os.O_APPEND|unix.O_NOFOLLOW, 0o666)
}

// lockLedger takes unix.LOCK_EX or unix.LOCK_SH.
func lockLedger(dir string, kind int) (*ledger, error) {
	file, err := openLedger(dir)
	if err != nil {
		return nil, input.Errorf("%v", wholefile.Failure(dir, err))
	}
	// Some network file systems have no locks, and results must still be written there.
	if err := unix.Flock(int(file.Fd()), kind|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		_ = file.Close()
		return nil, input.AtLine(dir, 0, "another meshemu is writing results here; wait for it, or name another folder with --out")
	}
	return &ledger{dir, file, file, map[string]bool{}}, nil
}

// Hold keeps other writers out of a folder of results, and refuses one that is being written. It leaves
// any other folder alone.
func Hold(dir string) (release func(), err error) {
	if _, notResults := results.Open(dir); notResults != nil {
		return func() {}, nil
	}
	l, err := lockLedger(dir, unix.LOCK_EX)
	if err != nil {
		return nil, err
	}
	return l.close, nil
}

func (l *ledger) close() {
	// A child between fork and exec shares the descriptor, and would keep the lock past Close.
	_ = unix.Flock(int(l.file.Fd()), unix.LOCK_UN)
	if l.list != l.file {
		_ = l.list.Close()
	}
	_ = l.file.Close()
}

// RequireEmpty returns the error with which [Create] would refuse a folder that holds anything.
func RequireEmpty(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return input.Errorf("%v", err)
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return e.Name() == ledgerFile })
	if len(entries) == 0 {
		return nil
	}
	if earlier, err := Open(dir); err == nil {
		advice := "name another folder with --out, or replace them with --overwrite"
		if missing, _ := earlier.Missing(); len(missing) > 0 && !earlier.Manifest.Lab {
			advice += "; they are unfinished, and the command that began them goes on with --resume"
		}
		return input.AtLine(dir, 0, "holds earlier results; %s", advice)
	}
	return input.AtLine(dir, 0, "is not empty (it holds %q); name another folder with --out, or write beside its files with --overwrite",
		entries[0].Name())
}

func readLedger(dir string) []string {
	return slices.DeleteFunc(strings.Split(readLists(dir), "\n"), func(name string) bool { return !layout.Ownable(name) })
}

// claim notes a name as ours, unless a file of the user's has it.
func (l *ledger) claim(name string) error {
	if l.ours[name] {
		return nil
	}
	if err := requireRoom(l.dir, name); err != nil {
		return err
	}
	return l.note(name)
}

func (l *ledger) note(name string) (err error) {
	if l.list == nil {
		if l.list, err = beginOwnList(l.dir); err != nil {
			return err
		}
	}
	l.ours[name] = true
	_, err = l.list.WriteString(name + "\n")
	return wholefile.Failure(filepath.Join(l.dir, name), err)
}

func requireRoom(dir, name string) error {
	path := filepath.Join(dir, name)
	if _, err := os.Lstat(path); err == nil && !slices.Contains(readLedger(dir), name) {
		return input.AtLine(path, 0, "is in the way, and is not from earlier results; move it, or name another folder with --out")
	}
	return nil
}

// lostLedger reports whether a folder is a copy of results without their ledger, so that files must be
// known by their names.
func lostLedger(dir string) bool {
	_, notResults := results.Open(dir)
	return notResults == nil && !slices.Contains(readLedger(dir), layout.Manifest)
}

// noteInLedger is claim for those who add to stored results, as the report does. Results of an earlier
// release have fewer files, and a user's own may have one of the new names.
func noteInLedger(dir string, names ...string) error {
	noted := readLedger(dir)
	if names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(noted, name) }); len(names) == 0 {
		return nil
	}
	if !lostLedger(dir) {
		for _, name := range names {
			if err := requireRoom(dir, name); err != nil {
				return err
			}
		}
	}
	file, err := openLedger(dir)
	if err == nil {
		_, err = file.WriteString(strings.Join(names, "\n") + "\n")
		err = errors.Join(err, file.Close())
	}
	return wholefile.Failure(filepath.Join(dir, names[0]), err)
}

func (l *ledger) removeResults() error {
	// The root keeps a ledger from elsewhere, and its symbolic links, from reaching outside the folder.
	root, err := os.OpenRoot(l.dir)
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }()

	names := readLedger(l.dir)
	if lostLedger(l.dir) {
		names = append(names, standardFiles()...)
	}
	if len(names) > 0 {
		names = append(names, unlistedFiles(l.dir)...)
	}
	for _, name := range names {
		if err := root.RemoveAll(name); err != nil {
			return err
		}
		for parent := filepath.Dir(name); parent != "." && unix.Rmdir(filepath.Join(l.dir, parent)) == nil; {
			parent = filepath.Dir(parent)
		}
	}
	return l.file.Truncate(0)
}

// unlistedFiles finds those that are ours by their names: runs, and what a killed writer left half done.
func unlistedFiles(dir string) []string {
	folders := map[string]bool{".": true, layout.Records: true}
	for _, name := range readLedger(dir) {
		folders[filepath.Dir(name)] = true
	}
	var names []string
	for folder := range folders {
		entries, _ := os.ReadDir(filepath.Join(dir, folder))
		for _, entry := range entries {
			if _, isRun := layout.RunOf(entry.Name()); isRun && folder == layout.Records || wholefile.IsPart(entry.Name()) {
				names = append(names, filepath.Join(folder, entry.Name()))
			}
		}
	}
	return names
}
