package store

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"meshemu/internal/display"
	"meshemu/internal/input"
	"meshemu/internal/wholefile"
	"meshemu/results"
	"meshemu/results/internal/layout"
)

// Unlike says why the runs that m describes cannot stand beside those of other, or returns "".
// It leaves their shards aside.
func Unlike(m, other results.Manifest) string {
	switch {
	case m.Mode != other.Mode:
		return fmt.Sprintf("it was made by %q, not %q", m.Mode, other.Mode)
	case m.Lab != other.Lab:
		return "only one of them is a lab"
	case m.Version != other.Version:
		return fmt.Sprintf("it was made by meshemu %q, not %q", m.Version, other.Version)
	case m.Build != other.Build:
		return fmt.Sprintf("it was made by another build of meshemu %q (%q, not %q)", m.Version, m.Build, other.Build)
	case m.Scenario != other.Scenario:
		here, there := firstDifference(m.Scenario, other.Scenario)
		return fmt.Sprintf("its scenario has %s, not %s", here, there)
	case m.Runs != other.Runs || len(m.Inputs) != len(other.Inputs):
		return "it plans other runs, or has other input files"
	}
	for i, kept := range m.Inputs {
		if kept.Path != other.Inputs[i].Path || kept.SHA256 != other.Inputs[i].SHA256 {
			return fmt.Sprintf("its input file %q had other contents", kept.Path)
		}
	}
	return ""
}

// firstDifference quotes the first line in which two scenarios differ, the former with its table.
func firstDifference(a, b string) (inA, inB string) {
	linesA, linesB := strings.Split(a, "\n"), strings.Split(b, "\n")
	table := ""
	for ; len(linesA) > 0 && len(linesB) > 0 && linesA[0] == linesB[0]; linesA, linesB = linesA[1:], linesB[1:] {
		if strings.HasPrefix(linesA[0], "[") {
			table = " under " + display.Printable(linesA[0])
		}
	}
	quote := func(lines []string) string {
		if at := slices.IndexFunc(lines, func(line string) bool { return line != "" }); at >= 0 {
			return fmt.Sprintf("`%.120s`", display.Printable(lines[at]))
		}
		return "no more lines"
	}
	return quote(linesA) + table, quote(linesB)
}

// resume takes up the folder of an earlier, locked sweep, if that is the wanted one.
func resume(l *ledger, wanted results.Manifest) (*Folder, error) {
	folder, err := Open(l.dir)
	if err != nil {
		return nil, err
	}
	stored := folder.Manifest
	unlike := Unlike(stored, wanted)
	if stored.Shard != wanted.Shard {
		unlike = fmt.Sprintf("it holds %v, not %v", stored.Shard, wanted.Shard)
	}
	if unlike != "" {
		return nil, input.AtLine(l.dir, 0, "cannot be resumed: %s; name another folder with --out, or start again with --overwrite", unlike)
	}
	for _, name := range unlistedFiles(l.dir) {
		if wholefile.IsPart(filepath.Base(name)) {
			_ = os.Remove(filepath.Join(l.dir, name)) // it only takes room
		}
	}
	if err := l.takeUp(stored); err != nil {
		return nil, err
	}
	folder.ledger = l
	if _, err := folder.ReadInputs(); err != nil {
		if err := folder.keepInputs(wanted.Inputs); err != nil {
			return nil, err
		}
	}
	return folder, os.MkdirAll(filepath.Join(l.dir, layout.Records), 0o777)
}

// Prune removes the records of failed runs and those that are damaged, so that they count as missing.
func (f *Folder) Prune() (failed, damaged []int, err error) {
	numbers, err := f.Numbers()
	if err != nil {
		return nil, nil, err
	}
	verdicts := make([]*[]int, len(numbers))
	var readers errgroup.Group
	readers.SetLimit(runtime.GOMAXPROCS(0))
	for i, number := range numbers {
		readers.Go(func() error {
			switch run, err := f.Run(number, results.WithLinks); {
			case input.Is(err):
				verdicts[i] = &damaged
			case err != nil || run.Status == results.OK:
				return err
			default:
				verdicts[i] = &failed
			}
			return os.Remove(layout.Record(f.Dir, number))
		})
	}
	err = readers.Wait()
	for i, list := range verdicts {
		if list != nil {
			*list = append(*list, numbers[i])
		}
	}
	return failed, damaged, err
}

// Share lets [Join] into a created folder. Other writers stay out until all have closed it.
func (f *Folder) Share() { _ = unix.Flock(int(f.ledger.file.Fd()), unix.LOCK_SH) }

// Join opens a folder for one of several processes that add different runs to it.
func Join(dir string) (*Folder, error) {
	if _, err := results.Open(dir); err != nil {
		return nil, err
	}
	l, err := lockLedger(dir, unix.LOCK_SH)
	if err != nil {
		return nil, err
	}
	// Only under the lock is it sure that the manifest stays.
	folder, err := Open(dir)
	if err != nil {
		l.close()
		return nil, err
	}
	folder.ledger, l.list = l, nil
	return folder, nil
}
