package meshemu_test

import (
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

// layers returns the row of each folder in the table of packages. The top folder is ".".
func layers(t *testing.T) map[string]int {
	page, err := os.ReadFile("docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "\n## Packages\n")
	section, _, _ = strings.Cut(section, "\n## ")
	rows := map[string]int{}
	folder := regexp.MustCompile("`([^`]+)`")
	for row, firstCell := range regexp.MustCompile(`(?m)^\|[^|]*`).FindAllString(section, -1) {
		for _, match := range folder.FindAllStringSubmatch(firstCell, -1) {
			rows[folderOf(match[1])] = row
		}
	}
	return rows
}

func folderOf(importPath string) string {
	if importPath == "meshemu" {
		return "."
	}
	return strings.TrimPrefix(importPath, "meshemu/")
}

func TestImportsPointDownTheTableOfPackages(t *testing.T) {
	rows := layers(t)
	for folder := range rows {
		if _, err := os.Stat(folder); err != nil {
			t.Errorf("docs/architecture.md: %v", err)
		}
	}
	rowOf := func(importPath string) int {
		for folder := folderOf(importPath); ; {
			if row, listed := rows[folder]; listed {
				return row
			}
			if folder = path.Dir(folder); folder == "." {
				t.Fatalf("docs/architecture.md does not list %s", importPath)
			}
		}
	}
	for _, line := range goList(t, "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...") {
		paths := strings.Fields(line)
		row := rowOf(paths[0])
		for _, imported := range paths[1:] {
			if strings.HasPrefix(imported+"/", "meshemu/") && rowOf(imported) < row {
				t.Errorf("%s imports %s, which docs/architecture.md puts above it", paths[0], imported)
			}
		}
	}
}
