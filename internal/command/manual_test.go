package command

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestManualNamesEveryCommandAndFlag(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	var manual, overview []byte
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		if manual = append(manual, text...); filepath.Base(page) == "commands.md" {
			overview = text
		}
	}
	for _, command := range (&app{}).program().VisibleCommands() {
		if !regexp.MustCompile("`" + command.Name + "[ `]").Match(overview) {
			t.Errorf("commands.md lacks %s", command.Name)
		}
		for _, flag := range command.Flags {
			// A flag that is short for a key of [topology] is described as that key.
			name := flag.Names()[0]
			key := "\\| `" + strings.ReplaceAll(name, "-", "_") + "` \\|"
			if !regexp.MustCompile("--"+name+`\b`).Match(manual) && (command.Name != "topology" || !regexp.MustCompile(key).Match(manual)) {
				t.Errorf("no page has --%s of %s", name, command.Name)
			}
		}
	}
}
