package packaging_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"meshemu/internal/testing/testenv"
)

// run runs a program at the top of the source tree.
func run(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, args[0]), args[1:]...)
	cmd.Dir = testenv.Root(t)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%q: %v\n%s", args, err, output)
	}
	return string(output)
}

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func filesIn(t *testing.T, dir string) []string {
	t.Helper()
	var files []string
	if err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	slices.Sort(files)
	return files
}

func TestInstallAndUninstall(t *testing.T) {
	stage, prefix := t.TempDir(), "/it's a prefix"
	where := []string{"DESTDIR=" + stage, "PREFIX=" + prefix, "COMMIT=0123abcd"}
	run(t, append([]string{"make", "install"}, where...)...)

	var documented []string
	for _, row := range regexp.MustCompile("(?m)^\\| `((?:bin|lib|share)/.*?)`").FindAllStringSubmatch(read(t, "docs/installing.md"), -1) {
		documented = append(documented, row[1])
	}
	slices.Sort(documented)
	if installed := filesIn(t, stage+prefix); !slices.Equal(installed, documented) {
		t.Errorf("installed %q, and documented %q", installed, documented)
	}
	if version := run(t, stage+prefix+"/bin/meshemu", "--version"); !strings.Contains(version, "0123abcd") {
		t.Errorf("the version is %q", version)
	}

	checkService(t, stage+prefix)

	const mine = "share/meshemu/mine.toml"
	if err := os.WriteFile(filepath.Join(stage, prefix, mine), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	run(t, append([]string{"make", "uninstall"}, where...)...)
	if left := filesIn(t, stage+prefix); !slices.Equal(left, []string{mine}) {
		t.Errorf("uninstall left %q, want only %s", left, mine)
	}
}

// checkService has the installed program read the example file, and systemd the unit.
func checkService(t *testing.T, prefix string) {
	said, _ := exec.CommandContext(t.Context(), prefix+"/bin/meshemu", "daemon", prefix+"/share/meshemu/mesh.toml", "--node", "nobody").CombinedOutput()
	if !strings.Contains(string(said), "choose from alpha") {
		t.Errorf("the example file gives: %s", said)
	}
	unit, err := os.ReadFile(prefix + "/lib/systemd/system/meshemu.service")
	if err != nil {
		t.Fatal(err)
	}
	// The program is not where systemd looks for it.
	file := filepath.Join(t.TempDir(), "meshemu.service")
	if err := os.WriteFile(file, []byte(strings.Replace(string(unit), "ExecStart=meshemu", "ExecStart=/bin/true", 1)), 0o644); err != nil {
		t.Fatal(err)
	}
	if said := run(t, "systemd-analyze", "verify", "--man=no", file); strings.Contains(said, "meshemu") {
		t.Errorf("systemd says: %s", said)
	}
}

func TestProvisioningPinsTheModulesGo(t *testing.T) {
	version := regexp.MustCompile(`(?m)^go (.*)`).FindStringSubmatch(read(t, "go.mod"))[1]
	if !strings.Contains(read(t, "scripts/provision"), "\ngo_version=go"+version+"\n") {
		t.Errorf("scripts/provision needs the version and checksums of Go %s", version)
	}
}

func TestVagrantAcceptsTheVagrantfile(t *testing.T) {
	t.Setenv("VAGRANT_CHECKPOINT_DISABLE", "1")
	t.Setenv("VAGRANT_HOME", t.TempDir())
	t.Setenv("VAGRANT_DOTFILE_PATH", t.TempDir())
	// The result must not depend on the providers that this machine has.
	t.Setenv("VAGRANT_NO_PLUGINS", "1")
	run(t, "vagrant", "validate", "--ignore-provider")
}
