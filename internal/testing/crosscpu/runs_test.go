//go:build crosscpu

package crosscpu

import (
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"meshemu/internal/testing/testenv"
	"meshemu/protocols/builtin"
)

// program builds meshemu for an architecture, and returns the command that runs it on this machine.
func program(t *testing.T, architecture, emulator string) []string {
	t.Helper()
	command := []string{filepath.Join(t.TempDir(), "meshemu")}
	if architecture != runtime.GOARCH {
		command = slices.Insert(command, 0, testenv.Tool(t, emulator))
	}
	goFor(t, architecture, "build", "-o", command[len(command)-1], "./cmd/meshemu")
	return command
}

// simulate runs every protocol in a world, and returns the folder of results.
func simulate(t *testing.T, program []string, world string) string {
	t.Helper()
	var names []string
	for _, definition := range builtin.All() {
		names = append(names, `"`+definition.Name+`"`)
	}
	dir := filepath.Join(t.TempDir(), "out")
	args := slices.Concat(program[1:], []string{
		"simulate", world, "--quiet", "--out", dir, "--set", "sweep.protocol.name=[" + strings.Join(names, ",") + "]",
	})
	if output, err := exec.CommandContext(t.Context(), program[0], args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", program, err, output)
	}
	return dir
}

func table(t *testing.T, dir, name string) [][]string {
	t.Helper()
	file, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func wantSameTable(t *testing.T, name string, onAMD, onARM [][]string) {
	t.Helper()
	if len(onAMD) != len(onARM) || !slices.Equal(onAMD[0], onARM[0]) {
		t.Fatalf("%s has another shape on arm64", name)
	}
	for i, row := range onAMD {
		for j := range row {
			if row[j] != onARM[i][j] {
				t.Errorf("%s, the row %q: %s is %s on amd64, and %s on arm64", name, row[:2], onAMD[0][j], row[j], onARM[i][j])
				break
			}
		}
	}
}

func TestRunsAreTheSameOnBothCPUs(t *testing.T) {
	amd, arm := program(t, "amd64", "qemu-x86_64"), program(t, "arm64", "qemu-aarch64")
	worlds, err := filepath.Glob("testdata/worlds/*.toml")
	if err != nil || len(worlds) == 0 {
		t.Fatalf("no worlds (%v)", err)
	}
	for _, world := range worlds {
		t.Run(filepath.Base(world), func(t *testing.T) {
			t.Parallel()
			onAMD, onARM := simulate(t, amd, world), simulate(t, arm, world)
			// runs.csv has the digests.
			for _, name := range []string{"runs.csv", "flows.csv", "nodes.csv", "links.csv", "summary.csv"} {
				wantSameTable(t, name, table(t, onAMD, name), table(t, onARM, name))
			}
			runs := table(t, onAMD, "runs.csv")
			for _, run := range runs[1:] {
				if run[slices.Index(runs[0], "delivered")] == "0" {
					t.Errorf("the run %q delivered nothing, and so shows little", run[:2])
				}
			}
			t.Logf("compared %d runs", len(runs)-1)
		})
	}
}
