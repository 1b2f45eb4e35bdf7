package topologies_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"meshemu/internal/testing/testenv"
)

func TestTheManualsExamplesReadAsTheirFormats(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "formats.md"))
	if err != nil {
		t.Fatal(err)
	}
	var formats []string
	for _, example := range regexp.MustCompile("(?s)```(?:json|xml|csv|text|tcl)\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		d := mustParse(t, example[1], nil)
		if formats = append(formats, d.Format); len(doubtsOf(d)) > 0 {
			t.Errorf("%s: %v", d.Format, doubtsOf(d))
		}
	}
	want := []string{"NetJSON", "meshnet-lab", "meshviewer", "GraphML", "GML", "DOT", "olsrd txtinfo", "batadv-vis", "EEL",
		"CSV", "edge list", "matrix", "Roofnet", "CSV", "CSV", "ns-2", "BonnMotion", "SUMO"}
	if !slices.Equal(formats, want) {
		t.Errorf("got %q", formats)
	}
}
