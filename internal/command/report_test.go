package command

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/internal/testing/resultstest"
	"meshemu/internal/testing/testenv"
	"meshemu/protocols/builtin"
	"meshemu/results/store"
)

const madeUpPaper = "../../harness/reproduce/testdata/chain"

func runInProcess(t testing.TB, args ...string) (stdout string, err error) {
	var out bytes.Buffer
	a := &app{loader: scenario.Loader{Protocols: builtin.All(), BuiltIn: testenv.Experiments(t)}, stdout: &out, stderr: &bytes.Buffer{}}
	program := a.program()
	err = program.Run(flagsFirst(program, append([]string{"meshemu"}, args...)))
	return out.String(), err
}

func TestReportRemakesOrCompares(t *testing.T) {
	etx, sor := resultstest.Store(t, resultstest.Run("etx", 1, 1)).Dir, resultstest.Store(t, resultstest.Run("sor", 1, 2)).Dir
	both := t.TempDir()
	if out, err := runInProcess(t, "report", etx, sor, "--out", both); err != nil || !strings.Contains(out, "etx") || !strings.Contains(out, "sor") {
		t.Fatal(out, err)
	}
	if out, err := runInProcess(t, "report", etx, "--json"); err != nil || !json.Valid([]byte(out)) {
		t.Fatal(out, err)
	}
	for path, want := range map[string]bool{
		both + "/report.html": true, etx + "/report.html": true, etx + "/runs.csv": true, sor + "/report.html": false, sor + "/runs.csv": false,
	} {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s exists: %v", path, !want)
		}
	}
}

func TestReportLeavesARunningSweepAlone(t *testing.T) {
	stored := resultstest.Store(t, resultstest.Run("etx", 1, 1))
	writer, err := store.Create(stored.Dir, stored.Manifest, store.Resume)
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	for _, args := range [][]string{{"report", stored.Dir}, {"report", stored.Dir, "--out", stored.Dir}} {
		if _, err := runInProcess(t, args...); !input.Is(err) || !strings.Contains(err.Error(), "another meshemu is writing") {
			t.Errorf("%v: got %v, want a refusal", args, err)
		}
	}
	if out, err := runInProcess(t, "report", stored.Dir, "--out", t.TempDir()); err != nil || !strings.Contains(out, "etx") {
		t.Errorf("a report elsewhere gives %v:\n%s", err, out)
	}
	if _, err := os.Stat(filepath.Join(stored.Dir, "runs.csv")); err == nil {
		t.Error("the sweep's folder was written")
	}
	writer.Close()
	if _, err := runInProcess(t, "report", stored.Dir); err != nil {
		t.Error(err)
	}
}

func TestReproduceRunsOnceAndJudgesAgain(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	first, err := runInProcess(t, "reproduce", madeUpPaper, "--quick", "--out", dir)
	if err != nil || !strings.Contains(first, "2 runs a point") {
		t.Fatal(first, err)
	}
	if again, err := runInProcess(t, "reproduce", "--stored", "--out", dir, madeUpPaper); err != nil || again != first {
		t.Errorf("stored runs give %v:\n%s\nand gave:\n%s", err, again, first)
	}
	for words, args := range map[string][]string{
		"holds earlier results":       {"reproduce", madeUpPaper, "--out", dir},
		"not both":                    {"reproduce", madeUpPaper, "--quick", "--full"},
		"--list or --json":            {"reproduce", "--list", "--json"},
		"--check or --json":           {"reproduce", madeUpPaper, "--check", "--json"},
		"needs --out":                 {"reproduce", madeUpPaper, "--stored"},
		"choose from line, pairs":     {"reproduce", madeUpPaper, "--only", "lattice"},
		"needs the name of a paper":   {"reproduce", "--only", "line"},
		"unknown paper":               {"reproduce", "nonesuch"},
		"holds a paper's experiments": {"report", dir},
		"name a folder":               {"report"},
	} {
		if _, err := runInProcess(t, args...); !input.Is(err) || !strings.Contains(err.Error(), words) {
			t.Errorf("%v: got %v, want bad input that says %q", args, err, words)
		}
	}
}
