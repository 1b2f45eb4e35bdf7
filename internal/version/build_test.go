package version

import (
	"runtime/debug"
	"testing"
)

func TestOnlyACleanCommitOfAllTheCodeNamesItsContent(t *testing.T) {
	fetched := &debug.Module{Sum: "h1:x"}
	for _, row := range []struct {
		version    string
		dependency *debug.Module
		want       bool
	}{
		{"0123abcd", fetched, true},
		{"0123abcd", &debug.Module{Replace: fetched}, true},
		{"0123abcd", &debug.Module{Sum: "h1:x", Replace: &debug.Module{Path: "../meshemu"}}, false},
		{"0123abcd", &debug.Module{Version: "(devel)"}, false},
		{"0123abcd-dirty", fetched, false},
		{"unknown", fetched, false},
	} {
		if got := namesContent(row.version, &debug.BuildInfo{Deps: []*debug.Module{row.dependency}}); got != row.want {
			t.Errorf("%s with %+v: got %v", row.version, row.dependency, got)
		}
	}
}
