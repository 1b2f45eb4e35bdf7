package meshemu_test

import (
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// A scenario that uses no newer key must put the same frames on the air as under the first release.
func TestGoldenDigests(t *testing.T) {
	const dir = "testdata/golden"
	golden, err := os.ReadFile(filepath.Join(dir, "digests.txt"))
	if err != nil {
		t.Fatal(err)
	}
	scenarios, _ := filepath.Glob(filepath.Join(dir, "*.toml")) // the pattern is well formed
	var got []string
	for _, file := range scenarios {
		got = append(got, digestsOf(t, file)...)
	}
	_, want, _ := strings.Cut(strings.TrimSpace(string(golden)), "\n")
	if diff := cmp.Diff(strings.Split(want, "\n"), got); diff != "" {
		t.Errorf("this build (+) differs from the release (-):\n%s", diff)
	}
}

// digestsOf simulates a scenario, and returns its name, protocol, seed and digest for each run.
func digestsOf(t *testing.T, file string) []string {
	out := filepath.Join(t.TempDir(), "out")
	if said, err := exec.CommandContext(t.Context(), "meshemu", "simulate", file, "--quiet", "--out", out).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", file, err, said)
	}
	table, err := os.ReadFile(filepath.Join(out, "runs.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(table))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, row := range rows[1:] {
		line := strings.TrimSuffix(filepath.Base(file), ".toml")
		for _, column := range []string{"protocol", "seed", "digest"} {
			line += " " + row[slices.Index(rows[0], column)]
		}
		lines = append(lines, line)
	}
	return lines
}
