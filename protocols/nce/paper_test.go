package nce_test

import (
	"io/fs"
	"os"
	"strings"
	"testing"

	"meshemu/internal/testing/resultstest"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
	"meshemu/results"
	"meshemu/results/report"
)

// paperRun is the paper's scenario at its top speed, with the extra loss.
func paperRun(t testing.TB, protocol string, sets ...string) *results.Run {
	t.Helper()
	text, err := fs.ReadFile(testenv.Experiments(t), "nce-odmrp/speed.toml")
	if err != nil {
		t.Fatal(err)
	}
	return simtest.Run(t, string(text), append(sets, "mobility.speed=[1,50]", "channel.loss=0.1", "protocol.name="+protocol)...)
}

func TestPaperRunHasASmallReplay(t *testing.T) {
	run := paperRun(t, "nce-odmrp")
	summary, err := resultstest.Store(t, run).Summarise()
	if err != nil {
		t.Fatal(err)
	}
	path, err := report.Write(summary.Dir, summary)
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(path)
	if err != nil || !strings.Contains(string(page), "replay-") || len(page) > 5_000_000 || len(run.Marks) < 1000 {
		t.Errorf("%d marks make a replay of %d bytes (%v)", len(run.Marks), len(page), err)
	}
	if faults := simtest.Metric(t, run, "corrupt") + simtest.Metric(t, run, "duplicates"); faults > 0 {
		t.Errorf("%v frames are corrupt or duplicates", faults)
	}
}

func BenchmarkPaperRun(b *testing.B) {
	for _, protocol := range []string{"odmrp", "e-odmrp", "nce-odmrp"} {
		b.Run(protocol, func(b *testing.B) {
			for b.Loop() {
				paperRun(b, protocol, "duration=300s")
			}
		})
	}
}
