package meshemu_test

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var updateAPI = flag.Bool("update-api", false, "rewrite api.txt from the code")

const apiHeader = `# All that other modules can use. A released line never changes or goes, and no method joins an
# interface that they implement. After an addition: go test . -run TestPublicAPI -update-api
`

func TestPublicAPI(t *testing.T) {
	var public []string
	for _, line := range goList(t, "-f", "{{if .GoFiles}}{{.Name}} {{.ImportPath}}{{end}}", "./...") {
		if name, path, _ := strings.Cut(line, " "); name != "main" && !isInternal(path) {
			public = append(public, path)
		}
	}
	compiled := map[string]string{}
	for _, line := range goList(t, append([]string{"-export", "-f", "{{.ImportPath}} {{.Export}}"}, public...)...) {
		path, file, _ := strings.Cut(line, " ")
		compiled[path] = file
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })

	listing := apiHeader
	unexported := regexp.MustCompile(`\w\.[a-z_]`)
	for _, path := range public {
		_, _ = os.ReadDir(folderOf(path)) // so that go test does not cache the result past an edit there
		pkg, err := loader.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		listing += "\npackage " + path + "\n"
		for _, line := range exportsOf(pkg) {
			if declaration, _, _ := strings.Cut(line, ` = "`); isInternal(declaration) || unexported.MatchString(declaration) {
				t.Errorf("other modules cannot name a type in: %s", line)
			}
			listing += line + "\n"
		}
	}
	if *updateAPI {
		if err := os.WriteFile("api.txt", []byte(listing), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	promised, err := os.ReadFile("api.txt")
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(strings.Split(string(promised), "\n"), strings.Split(listing, "\n")); diff != "" {
		t.Errorf("the code (+) differs from api.txt (-):\n%s", diff)
	}
}

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }

// goList returns the lines that `go list` prints.
func goList(t *testing.T, args ...string) []string {
	t.Helper()
	command := exec.CommandContext(t.Context(), "go", append([]string{"list", "-buildvcs=false"}, args...)...)
	command.Stderr = t.Output()
	output, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(strings.Split(string(output), "\n"), func(line string) bool { return line == "" })
}

// qualify calls a package by its name, or by its path if that is internal.
func qualify(pkg *types.Package) string {
	if isInternal(pkg.Path()) {
		return pkg.Path()
	}
	return pkg.Name()
}

// exportsOf has a line for each exported name, field and method.
func exportsOf(pkg *types.Package) []string {
	var lines []string
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		object := pkg.Scope().Lookup(name)
		declaration := types.ObjectString(object, qualify)
		switch object := object.(type) {
		case *types.Const:
			lines = append(lines, declaration+" = "+object.Val().ExactString())
		case *types.TypeName:
			// The members of a struct or an interface follow one to a line.
			declaration, _, _ = strings.Cut(declaration, "{")
			lines = append(append(lines, declaration), membersOf(object.Type())...)
		default:
			lines = append(lines, declaration)
		}
	}
	return lines
}

func membersOf(owner types.Type) []string {
	var lines []string
	if structure, ok := owner.Underlying().(*types.Struct); ok {
		for field := range structure.Fields() {
			if kind := types.TypeString(field.Type(), qualify); field.Embedded() {
				lines = append(lines, "\tembedded "+kind)
			} else if field.Exported() {
				lines = append(lines, fmt.Sprintf("\tfield %s %s", field.Name(), kind))
			}
		}
	}
	if !types.IsInterface(owner) {
		owner = types.NewPointer(owner)
	}
	for method := range types.NewMethodSet(owner).Methods() {
		// An interface's hidden method would keep other modules from implementing it.
		if method.Obj().Exported() || types.IsInterface(owner) {
			lines = append(lines, "\t"+types.ObjectString(method.Obj(), qualify))
		}
	}
	return lines
}
