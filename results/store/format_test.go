package store_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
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

func TestNewColumnsAreEmptyInOlderResults(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("../testdata/format-1")))
	folder, err := store.Open(dir)
	must(t, err)
	mine := filepath.Join(dir, "events.csv")
	must(t, os.WriteFile(mine, []byte("mine"), 0o666))
	_, err = folder.Finish()
	wantRefusal(t, err, "events.csv: is in the way")
	must(t, os.Remove(mine))
	_, err = folder.Finish()
	must(t, err)

	readTable(t, dir, "runs.csv")[0].want(t, row{"dead_flows": "", "jitter_ms": "", "outage_max_s": "", "fate_vanished": "", "energy_j": "", "routes_ready_s": ""})
	readTable(t, dir, "flows.csv")[0].want(t, row{"protocol": "etx", "seed": "1", "hops_mean": "", "fate_in_flight": ""})
	readTable(t, dir, "nodes.csv")[0].want(t, row{"protocol": "etx", "route_changes": ""})
	if rows := len(readTable(t, dir, "series.csv")) + len(readTable(t, dir, "events.csv")); rows > 0 {
		t.Errorf("there are %d rows of what was never measured", rows)
	}
	// Scripts that count columns still find theirs.
	for _, name := range []string{"runs.csv", "flows.csv", "nodes.csv", "links.csv", "marks.csv", "summary.csv"} {
		was, _ := os.ReadFile(filepath.Join("../testdata/format-1", name))
		now, _ := os.ReadFile(filepath.Join(dir, name))
		if header, _, _ := strings.Cut(string(was), "\n"); !strings.HasPrefix(string(now), header+",") {
			t.Errorf("%s no longer starts with %s", name, header)
		}
	}
}
