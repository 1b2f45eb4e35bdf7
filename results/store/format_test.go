package store_test

import (
	"fmt"
	"os"
	"testing"

	"meshemu/results"
	"meshemu/results/store"
)

// A folder of each format is kept as it was written. Its runs must still give its tables, to which
// columns may have been added since.
func TestStoredFormatsStillRead(t *testing.T) {
	for format := 1; format <= results.Format; format++ {
		stored, dir := fmt.Sprintf("../testdata/format-%d", format), t.TempDir()
		must(t, os.CopyFS(dir, os.DirFS(stored)))
		folder, err := store.Open(dir)
		must(t, err)
		_, err = folder.Finish()
		must(t, err)
		for _, name := range []string{"runs.csv", "flows.csv", "nodes.csv", "links.csv", "marks.csv", "summary.csv"} {
			want, got := readTable(t, stored, name), readTable(t, dir, name)
			if len(got) != len(want) || len(want) == 0 {
				t.Fatalf("%s/%s has %d rows, and is now written with %d", stored, name, len(want), len(got))
			}
			for i := range want {
				got[i].want(t, want[i])
			}
		}
	}
}
