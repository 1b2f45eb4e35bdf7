package meshemu_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"meshemu/internal/testing/testenv"
)

// TestProtocolFromAnotherModule builds a copy of examples/flood, and runs it in namespaces too.
func TestProtocolFromAnotherModule(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("examples/flood")); err != nil {
		t.Fatal(err)
	}
	run := func(args ...string) string {
		t.Helper()
		command := exec.CommandContext(t.Context(), args[0], args[1:]...)
		command.Dir, command.Env = dir, append(os.Environ(), "CGO_ENABLED=0", "GOFLAGS=-mod=mod -trimpath -buildvcs=false")
		output, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %v\n%s", args, err, output)
		}
		return string(output)
	}
	// With the sums at hand, the build needs no network.
	run("cp", filepath.Join(testenv.Root(t), "go.sum"), ".")
	run("go", "mod", "edit", "-replace", "meshemu="+testenv.Root(t))
	run("go", "test", ".")
	run("go", "build", ".")

	digest := func(way ...string) string {
		run(append(append([]string{"./flood"}, way...), "demo", "--out", way[0], "--set", "protocol.name=flood",
			"--set", "protocol.flood.copies=3", "--set", "warmup=0s", "--set", "duration=500ms", "--set", "flow.rate=20pps")...)
		table, err := os.ReadFile(filepath.Join(dir, way[0], "runs.csv"))
		if err != nil {
			t.Fatal(err)
		}
		return regexp.MustCompile(`\b[0-9a-f]{16}\b`).FindString(string(table))
	}
	simulated := digest("simulate")
	if err := exec.CommandContext(t.Context(), "unshare", "--user", "--map-current-user", "--net", "true").Run(); err != nil && os.Geteuid() != 0 {
		testenv.Lacks(t, "user namespaces")
	}
	if emulated := digest("emulate", "--clock", "virtual"); emulated != simulated || simulated == "" {
		t.Errorf("the digests are %q and %q", simulated, emulated)
	}
}
