package meshemu_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"meshemu/protocols/builtin"
)

func TestManualLinksLeadSomewhere(t *testing.T) {
	top, _ := filepath.Glob("docs/*.md")
	nested, _ := filepath.Glob("docs/*/*.md")
	link := regexp.MustCompile(`[^\\]\]\(([^)#: ]+)[^) ]*\)`)
	for _, page := range slices.Concat([]string{"README.md"}, top, nested) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range link.FindAllSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), string(match[1]))); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}

func TestEveryProtocolHasItsPage(t *testing.T) {
	for _, definition := range builtin.All() {
		text, _ := os.ReadFile("docs/protocols/" + definition.Name + ".md")
		for _, heading := range []string{"Idea", "Wire format", "Parameters", "Counters", "Departures"} {
			if !strings.Contains(string(text), "## "+heading) {
				t.Errorf("the page of %s lacks %q", definition.Name, heading)
			}
		}
	}
}
