package topologies_test

import (
	"fmt"
	"strings"
	"testing"

	"meshemu/internal/input"
	"meshemu/topologies"
)

// options changes how a file is read. It may be nil.
type options func(*topologies.FileSpec)

func specFor(path string, change options) topologies.FileSpec {
	spec := topologies.DefaultSpec().FileSpec
	spec.Path = path
	if change != nil {
		change(&spec)
	}
	return spec
}

func filesOf(contents map[string]string) *topologies.Files {
	return topologies.NewFiles(func(path string) (string, []byte, error) {
		content, ok := contents[path]
		if !ok {
			return "", nil, input.AtLine(path, 0, "no such file")
		}
		return path, []byte(content), nil
	})
}

// parse reads content as a file called "f".
func parse(content string, change options) (*topologies.Document, error) {
	return filesOf(map[string]string{"f": content}).Read(specFor("f", change))
}

func mustParse(t testing.TB, content string, change options) *topologies.Document {
	t.Helper()
	document, err := parse(content, change)
	if err != nil {
		t.Fatal(err)
	}
	return document
}

// linksOf writes links as "a>b 0.9/0.8", with "=" for a cable.
func linksOf(mesh *topologies.Topology) string {
	var links []string
	for _, link := range mesh.Links {
		sign := ">"
		if link.Wired {
			sign = "="
		}
		links = append(links, fmt.Sprintf("%s%s%s %.3g/%.3g", mesh.Nodes[link.A].Name, sign, mesh.Nodes[link.B].Name, link.Delivery, link.Reverse))
	}
	return strings.Join(links, ", ")
}

func wantRefusal(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !input.Is(err) {
		t.Fatalf("got %v, want an input error with %q", err, parts)
	}
	wantText(t, err.Error(), parts...)
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q lacks %q", text, part)
		}
	}
}

func wirelessOnly(spec *topologies.FileSpec) { spec.WirelessOnly = true }
func asETX(spec *topologies.FileSpec)        { spec.Quality = "etx" }

func doubtsOf(d *topologies.Document) []string {
	return d.Doubts(func(key, value string) string { return key + "=" + value })
}
