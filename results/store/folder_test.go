package store_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"meshemu/internal/input"
	"meshemu/internal/testing/resultstest"
	"meshemu/internal/wholefile"
	"meshemu/results"
	"meshemu/results/store"
)

var manifest = results.Manifest{Name: "test", Mode: results.Simulate, Runs: 1}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if !input.Is(err) || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want bad input that says %q", err, words)
	}
}

func filesIn(t *testing.T, dir string) []string {
	t.Helper()
	var names []string
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	}))
	return names
}

func TestRunsReadBackInOrder(t *testing.T) {
	folder, err := store.Create(t.TempDir(), manifest, store.Refuse)
	must(t, err)
	defer folder.Close()
	var want []*results.Run
	var writers sync.WaitGroup
	for number := 1; number <= 12; number++ {
		run := resultstest.Run("etx", uint64(number), float64(number))
		run.Number = number
		want = append(want, run)
		writers.Go(func() {
			if err := folder.Add(run); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()

	opened, err := store.Open(folder.Dir)
	must(t, err)
	var got []*results.Run
	for run, err := range opened.Runs(results.WithLinks) {
		must(t, err)
		got = append(got, run)
	}
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(results.Run{})); diff != "" {
		t.Error(diff)
	}
	brief, err := opened.Run(2, results.WithoutLinks)
	must(t, err)
	if brief.Links != nil || brief.Losses()["channel"] != 2000 {
		t.Errorf("without links: %d links and losses %v", len(brief.Links), brief.Losses())
	}
}

func TestEarlierResultsAreKeptUnlessAsked(t *testing.T) {
	earlier := resultstest.Store(t, resultstest.Run("etx", 1, 1), resultstest.Run("etx", 2, 1))
	dir := earlier.Dir
	_, err := earlier.Finish()
	must(t, err)
	must(t, earlier.Keep("captures/1.pcapng", nil))
	must(t, earlier.Keep("figures/goodput.svg", nil))
	for _, name := range []string{"notes.txt", "figures/mine.svg", "runs/mine.txt"} {
		must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o666))
	}

	before := filesIn(t, dir)
	_, err = store.Create(dir, manifest, store.Refuse)
	wantRefusal(t, err, "holds earlier results")
	if diff := cmp.Diff(before, filesIn(t, dir)); diff != "" {
		t.Error(diff)
	}

	folder, err := store.Create(dir, manifest, store.Overwrite)
	must(t, err)
	defer folder.Close()
	want := []string{".meshemu-files", "figures/mine.svg", "manifest.json", "notes.txt", "runs/mine.txt", "scenario.toml"}
	if diff := cmp.Diff(want, filesIn(t, dir)); diff != "" {
		t.Error(diff)
	}
}

func TestResumingIsAdvisedOnlyForAnUnfinishedSweep(t *testing.T) {
	dir := resultstest.Store(t, resultstest.Run("etx", 1, 1), resultstest.Run("etx", 2, 1)).Dir
	if err := store.RequireEmpty(dir); err == nil || strings.Contains(err.Error(), "--resume") {
		t.Errorf("a whole sweep gives %v", err)
	}
	must(t, os.Remove(filepath.Join(dir, "runs", "000002.jsonl.gz")))
	wantRefusal(t, store.RequireEmpty(dir), "--resume")
}

func TestUsersFilesAreNeverReplaced(t *testing.T) {
	for _, name := range []string{"scenario.toml", "manifest.json", "runs.csv", "report.html"} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, name), []byte("{}"), 0o666))
		_, err := store.Create(dir, manifest, store.Refuse)
		wantRefusal(t, err, "is not empty")
		if files := filesIn(t, dir); len(files) != 1 {
			t.Errorf("a refused folder now holds %v", files)
		}
		for range 2 {
			_, err = store.Create(dir, manifest, store.Overwrite)
			wantRefusal(t, err, name+": is in the way")
		}
		if text, _ := os.ReadFile(filepath.Join(dir, name)); string(text) != "{}" {
			t.Errorf("%s now holds %q", name, text)
		}
	}
}

func TestOverwritingStaysInsideTheFolder(t *testing.T) {
	outside := t.TempDir()
	dir := filepath.Join(outside, "out")
	must(t, wholefile.Write(filepath.Join(dir, ".meshemu-files"), []byte("../precious\n..\n.\nlink/precious\n")))
	must(t, os.WriteFile(filepath.Join(outside, "precious"), nil, 0o666))
	must(t, os.Symlink(outside, filepath.Join(dir, "link")))
	if folder, err := store.Create(dir, manifest, store.Overwrite); err == nil {
		folder.Close()
	}
	_, err := os.Stat(filepath.Join(outside, "precious"))
	must(t, err)
}

func TestOneWriterAtATime(t *testing.T) {
	dir := t.TempDir()
	first, err := store.Create(dir, manifest, store.Refuse)
	must(t, err)
	_, err = store.Create(dir, manifest, store.Overwrite)
	wantRefusal(t, err, "another meshemu is writing")
	first.Close()
	second, err := store.Create(dir, manifest, store.Overwrite)
	must(t, err)
	second.Close()
}

func TestExtraFilesCannotLeaveTheFolder(t *testing.T) {
	folder := resultstest.Store(t, resultstest.Run("etx", 1, 1))
	for _, name := range []string{"../x", "/x", "", ".", "a/..", "a\nb"} {
		if folder.Keep(name, nil) == nil {
			t.Errorf("kept %q", name)
		}
	}
}

func TestAlteredRecordsAreNamed(t *testing.T) {
	replace := func(old, replacement string) func([]byte) []byte {
		return func(packed []byte) []byte {
			reader, err := gzip.NewReader(bytes.NewReader(packed))
			must(t, err)
			text, err := io.ReadAll(reader)
			must(t, err)
			var altered bytes.Buffer
			writer := gzip.NewWriter(&altered)
			_, err = writer.Write(bytes.Replace(text, []byte(old), []byte(replacement), 1))
			must(t, err)
			must(t, writer.Close())
			return altered.Bytes()
		}
	}
	for name, alter := range map[string]func([]byte) []byte{
		"run":       replace(`"delivered":1000`, `"delivered":1001`),
		"links":     replace(`"attempts":[2000`, `"attempts":[2001`),
		"truncated": func(packed []byte) []byte { return packed[:len(packed)/2] },
		"empty":     func([]byte) []byte { return nil },
	} {
		t.Run(name, func(t *testing.T) {
			folder := resultstest.Store(t, resultstest.Run("etx", 1, 1), resultstest.Run("etx", 2, 1))
			path := filepath.Join(folder.Dir, "runs", "000002.jsonl.gz")
			packed, err := os.ReadFile(path)
			must(t, err)
			must(t, os.WriteFile(path, alter(packed), 0o666))
			before := filesIn(t, folder.Dir)
			_, err = folder.Finish()
			wantRefusal(t, err, "run 2 is damaged or was altered")
			if diff := cmp.Diff(before, filesIn(t, folder.Dir)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestOpenRefusesWhatItCannotRead(t *testing.T) {
	for text, words := range map[string]string{
		`{"runs": {"new": "shape"}, "format": 2}`: "in format 2, and this meshemu reads up to format 1",
		`{"name": "a web application"}`:           "not a manifest",
		`{"format": 1, "mo`:                       "not a manifest",
	} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, "manifest.json"), []byte(text), 0o666))
		_, err := store.Open(dir)
		wantRefusal(t, err, words)
	}
	_, err := store.Open(t.TempDir())
	wantRefusal(t, err, "not a folder of results")
}
