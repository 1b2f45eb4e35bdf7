package meshemu_test

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// implementedByMeshemuAlone may gain methods, as their documentation says.
var implementedByMeshemuAlone = []string{"type protocols.Host interface"}

// TestReleasedAPIStillHolds compares api.txt with the last release's, which -update-api leaves alone.
func TestReleasedAPIStillHolds(t *testing.T) {
	current := declarationsIn(t, "api.txt")
	for declaration, released := range declarationsIn(t, "testdata/released/api.txt") {
		members, kept := current[declaration]
		if !kept {
			t.Errorf("gone: %s", declaration)
			continue
		}
		for _, member := range released {
			if !slices.Contains(members, member) {
				t.Errorf("gone from %s: %s", declaration, member)
			}
		}
		sealed := strings.HasSuffix(declaration, " interface") && !slices.Contains(implementedByMeshemuAlone, declaration)
		if sealed && len(members) > len(released) {
			t.Errorf("%s has gained a method, which breaks its implementations in other modules", declaration)
		}
	}
}

// declarationsIn returns the fields and methods of each declaration in a listing of the API.
func declarationsIn(t *testing.T, file string) map[string][]string {
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	declarations, last := map[string][]string{}, ""
	for line := range strings.SplitSeq(string(text), "\n") {
		if member, indented := strings.CutPrefix(line, "\t"); indented {
			declarations[last] = append(declarations[last], member)
		} else if line != "" {
			declarations[line], last = nil, line
		}
	}
	return declarations
}
