package testenv

import (
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Surveys yields the name and path of each file of measured links in Roofnet's format: one of
// [Rooftops], and Roofnet's own if it is among the [Shared] files.
func Surveys(t testing.TB) iter.Seq2[string, string] {
	t.Helper()
	invented, public := Rooftops(t), SharedPath(t, "samples/roofnet/roofnet-sigcomm04-links.csv")
	return func(yield func(string, string) bool) {
		if _, err := os.Stat(public); yield("invented rooftops", invented) && err == nil {
			yield("Roofnet", public)
		}
	}
}

// Rooftops writes an invented survey in Roofnet's format, and returns its path. Nodes 100 to 117 stand
// in three rows of six, and most hear most others, as in Roofnet. Links worsen with length and bit
// rate, and differ between their directions.
func Rooftops(t testing.TB) string {
	t.Helper()
	const nodes, cols = 18, 6
	var rows strings.Builder
	for rate := range 4 {
		for from := range nodes {
			for to := range nodes {
				dx, dy := from%cols-to%cols, from/cols-to/cols
				percent := 104 - 6*(dx*dx+dy*dy) - 10*rate - 5*((from+2*to)%4)
				if from != to && percent > 0 {
					fmt.Fprintf(&rows, "60606240%d,%d,0,%d,%d,%g,%d,8\n", rate, from, 100+from, 100+to, float64(percent)/100, 10+percent/4)
				}
			}
		}
	}
	path := filepath.Join(t.TempDir(), "rooftops.csv")
	if err := os.WriteFile(path, []byte(rows.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
