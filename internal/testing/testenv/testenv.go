// Package testenv finds what tests need from the machine, and says so when it is missing.
package testenv

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Lacks skips the test for want of something, or fails it in CI, where everything must be present.
func Lacks(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("this test needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Tool returns the path of a program.
func Tool(t testing.TB, name string) string {
	t.Helper()
	// An ordinary user's PATH leaves out the folders of daemons.
	for _, candidate := range []string{name, "/usr/sbin/" + name, "/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Lacks(t, "the program "+name)
	return ""
}

// Root returns the top folder of the source tree.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatalf("no go.mod above the test's folder (%v)", err)
	return ""
}

// Experiments returns the built-in scenarios, as the program embeds them.
func Experiments(t testing.TB) fs.FS {
	t.Helper()
	return os.DirFS(filepath.Join(Root(t), "experiments"))
}

// Shared returns the path of a third party's file, such as "samples/roofnet/...", which may not be
// copied into the project. Such files are under $MESHEMU_SHARED, or in a folder named shared beside
// the source tree. Without the file the test is skipped, in CI too.
func Shared(t testing.TB, path string) string {
	t.Helper()
	full := SharedPath(t, path)
	if _, err := os.Stat(full); err != nil {
		t.Skipf("needs the outside file %s", path)
	}
	return full
}

// SharedPath is where [Shared] looks, whether or not the file is there.
func SharedPath(t testing.TB, path string) string {
	t.Helper()
	dir := os.Getenv("MESHEMU_SHARED")
	if dir == "" {
		dir = filepath.Join(filepath.Dir(Root(t)), "shared")
	}
	return filepath.Join(dir, filepath.FromSlash(path))
}
