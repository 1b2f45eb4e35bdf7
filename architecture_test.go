package meshemu_test

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// layers lists the top-level folders from the bottom up. A package may depend on its own folder and on
// those of lower layers.
var layers = [][]string{{"protocols"}, {"topologies"}, {"linkem", "results"}, {"node"}, {"harness"}, {"emu"}, {"internal/command"}}

// layerOf returns -1 for a package outside the layers, such as a shared leaf in internal/.
func layerOf(importPath string) (folder string, layer int) {
	for layer, folders := range layers {
		for _, folder := range folders {
			if strings.HasPrefix(importPath+"/", "meshemu/"+folder+"/") {
				return folder, layer
			}
		}
	}
	return "", -1
}

// TestImportsPointDown looks at indirect imports too, so that no leaf in internal/ leads upwards.
func TestImportsPointDown(t *testing.T) {
	filled := map[string]bool{}
	for _, line := range goList(t, "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...") {
		paths := strings.Fields(line)
		folder, layer := layerOf(paths[0])
		// The conformance suite runs whole meshes, and only tests import it.
		if layer < 0 || paths[0] == "meshemu/protocols/protocoltest" {
			continue
		}
		filled[folder] = true
		_, _ = os.ReadDir(folderOf(paths[0])) // so that go test does not cache the result past an edit there
		for _, dependency := range paths[1:] {
			if other, otherLayer := layerOf(dependency); other != folder && otherLayer >= layer {
				t.Errorf("%s depends on %s, but %s is not below %s", paths[0], dependency, other, folder)
			}
		}
	}
	for _, folder := range slices.Concat(layers...) {
		if !filled[folder] {
			t.Errorf("%s holds no package", folder)
		}
	}
}

func TestOnlyEmuTouchesNamespacesAndInterfaces(t *testing.T) {
	for _, line := range goList(t, "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...") {
		paths := strings.Fields(line)
		folder, layer := layerOf(paths[0])
		if layer < 0 || folder == "emu" || folder == "internal/command" {
			continue
		}
		for _, privileged := range []string{"github.com/vishvananda/netlink", "github.com/vishvananda/netns"} {
			if slices.Contains(paths[1:], privileged) {
				t.Errorf("%s depends on %s", paths[0], privileged)
			}
		}
	}
}

func folderOf(importPath string) string {
	if importPath == "meshemu" {
		return "."
	}
	return strings.TrimPrefix(importPath, "meshemu/")
}
