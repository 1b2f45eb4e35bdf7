package meshemu_test

import (
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// runIn runs a program that must succeed, and returns what it printed.
func runIn(t *testing.T, dir string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), args[0], args[1:]...)
	command.Dir, command.Env = dir, append(os.Environ(), "CGO_ENABLED=0", "GOFLAGS=-trimpath -buildvcs=false")
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, output)
	}
	return string(output)
}

func columnOf(t *testing.T, file, name string) (cells []string) {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], name)])
	}
	return cells
}

// TestNewModules follows docs/writing-a-protocol.md, with nothing but the program at hand.
func TestNewModules(t *testing.T) {
	dir := t.TempDir()
	runIn(t, ".", "go", "build", "-o", dir, "./cmd/meshemu")
	// Under its defaults, the small protocol makes the choices of etx.
	for _, c := range []struct{ name, from, twin string }{{"mine", "", "etx"}, {"mysor", "sor", "sor"}} {
		t.Run(c.name, func(t *testing.T) {
			if said := runIn(t, dir, "./meshemu", "new", c.name, "--from="+c.from); !strings.Contains(said, "needs Go 1.") {
				t.Errorf("it does not say what it needs:\n%s", said)
			}
			module := filepath.Join(dir, c.name)
			runIn(t, module, "go", "test", "-vet=off", ".")
			runIn(t, module, "go", "build", ".")
			runIn(t, module, "./"+c.name, "simulate", "demo", "--out", "results", "--set", "sweep.protocol.name=["+c.twin+","+c.name+"]")
			for _, column := range []string{"goodput_mbps", "digest"} {
				cells := columnOf(t, filepath.Join(module, "results", "runs.csv"), column)
				if len(cells) != 2 || cells[0] != cells[1] || cells[0] == "0" {
					t.Errorf("%s of %s and %s: %q", column, c.twin, c.name, cells)
				}
			}
		})
	}
}
